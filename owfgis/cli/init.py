from pathlib import Path

import click

from owfgis.cli import options


@click.command("init")
@click.argument("file", type=options.PATH, default="study.yaml")
@click.option("-o", "--output", type=options.PATH, metavar="FILE", help="The same as FILE.")
@options.overwrite
def command(file: Path, output: Path | None, overwrite: bool) -> None:
    """Write a commented study file to start from.  [default: study.yaml]"""
    from owfgis.pipeline.starters import write_template

    path = write_template(output or file, overwrite)
    click.echo(f"Wrote {path}. Point it at your layers, then run: owfgis check {path}")
