from pathlib import Path

import click

import owfgis
from owfgis.cli import options


@click.command("wireline")
@options.results
@options.layout
@options.zone
@click.option("--observer", help="An observer's name, or 'all' for a numbered file each.  [default: who sees the most]")
@click.option(
    "--wind", "wind_deg", type=float, metavar="DEG", help="The rotors face this wind.  [default: the prevailing one]"
)
@click.option("--photo", type=options.PATH, help="Draw over this photograph, taken from the observer's place.")
@click.option("--bearing", type=float, metavar="DEG", help="Of the photograph's centre, from true north.")
@click.option(
    "--fov", type=click.FloatRange(0.5, 360), metavar="DEG", help="The photograph's horizontal field of view."
)
@click.option(
    "--horizon", type=click.FloatRange(0, 1), help="The horizon's place in it, 0 at the top.  [default: a level camera]"
)
@click.option("-o", "--output", required=True, type=options.PATH, metavar="FILE", help="A .png, .svg, .pdf or .jpg.")
@options.overwrite
@options.progress
def command(
    folder: Path, layout: str, zone: str | None, observer: str | None, wind_deg: float | None, photo: Path | None,
    bearing: float | None, fov: float | None, horizon: float | None, output: Path, overwrite: bool, progress: str,
) -> None:  # fmt: skip
    """Draw what an observer sees of a layout in the results in DIR."""
    from owfgis.cli.display import wrote

    results = owfgis.Results.open(folder)
    files = {output: observer}
    if observer == "all" and "views" in results.layers:
        names = results.of_layout("views", results.layout_id(layout, zone)).observer
        files = {output.with_stem(f"{output.stem}-{number}"): name for number, name in enumerate(names, 1)}
    camera = {"photo": photo, "bearing_deg": bearing, "fov_deg": fov, "horizon": horizon}
    written = [
        results.wireline(path, layout, zone, observer=name, wind_deg=wind_deg, overwrite=overwrite, **camera)  # type: ignore[arg-type]
        for path, name in files.items()
    ]
    wrote(written, progress)
