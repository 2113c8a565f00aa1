import json

import click

import owfgis


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of a study file."""
    click.echo(json.dumps(owfgis.Study.json_schema(), indent=1))
