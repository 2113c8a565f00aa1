"""Whole commands, start-up and report included."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import rasterio
import shapely

from benchmarks.measure import Measure, command
from owfgis.readers.documents import read_document
from owfgis.readers.journal import Journal
from tests.support import layer, write_study


def _run(study: Path, *options: Any) -> Measure:
    with tempfile.TemporaryDirectory() as folder:
        return command("run", study, "-o", folder, "--progress", "none", *options)


def _written(folder: str, study: dict[str, Any]) -> Path:
    (path := Path(folder) / "study.yaml").write_text(json.dumps(study, default=str))
    return path


def _absolute(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _absolute(item, folder) for key, item in value.items()}
    return folder / value if isinstance(value, str) and (folder / value).is_file() else value


def whole_runs(shared: Path) -> Iterator[str]:
    yield f"owfgis --help: {min(command('--help').seconds for _ in range(5)):.2f} s"
    alone = shared / "studies/horns-rev-3.yaml"
    study = _absolute(read_document(alone, Journal()).data, alone.parent)
    farms = {"path": shared / "data/horns-rev/turbines.geojson", "name_field": "farm", "turbine": "vestas-v80"}
    study["layers"]["neighbours"] = [farms]
    with tempfile.TemporaryDirectory() as folder:
        _run(_written(folder, study | {"micro": {"generations": 2, "front_size": 3}}))  # compiles
        plain, among = _run(alone), _run(_written(folder, study))
    yield f"horns-rev-3: {plain.seconds:.0f} s, {plain.megabytes:.0f} MB"
    yield f"with Horns Rev 1 and 2 as neighbours: {among.seconds / plain.seconds:.2f} times as long"
    for name in ("round3", "german-bight"):
        run = _run(shared / f"studies/{name}.yaml")
        yield f"{name}: {run.seconds:.0f} s, {run.megabytes:.0f} MB"


def two_workers(_: Path) -> Iterator[str]:
    boxes = [shapely.box(x, y, x + 12_000, y + 12_000) for x in (-22_000, -8000) for y in (-14_000, 2000)]
    zones = {"zones": layer(boxes, name=list("ABCD"))}
    with tempfile.TemporaryDirectory() as folder:
        study = write_study(Path(folder), zones, micro={}, limits={"turbines": [50, 60]})
        two, one = (_run(study, "--workers", workers).seconds for workers in (2, 1))
    yield f"four zones: two workers are {one / two:.2f} times as fast as one ({two:.0f} s, {one:.0f} s)"


def national_maps(shared: Path) -> Iterator[str]:
    data = shared / "data/north-sea"
    with rasterio.open(data / "gebco_2014_uk_30s.tif") as depth:
        west, south, east, north = depth.bounds
    for share in (0.1, 1.0):
        with tempfile.TemporaryDirectory() as folder:
            sea = shapely.box(east - share**0.5 * (east - west), south, east, south + share**0.5 * (north - south))
            gpd.GeoDataFrame(geometry=[sea.segmentize(0.1)], crs=4326).to_file(zones := Path(folder) / "sea.gpkg")
            layers = {
                "zones": zones,
                "depth": depth.name,
                "coast": data / "land.gpkg",
                "ports": data / "UpdatedPub150.csv",
            }
            study = {"layers": layers, "wind": data / "sofia_gwc.lib", "limits": {"turbines": [60, 72]}}
            run = command(
                "run", _written(folder, study | {"macro": {"cell_m": 500}}), "-o", out := Path(folder) / "out"
            )
            with rasterio.open(out / "maps/lcoe.tif") as lcoe:
                cells = lcoe.read(1, masked=True).count()
        yield f"{share:.0%} of the UK raster at 500 m, {cells:,} cells costed: {run.seconds:.0f} s, {run.megabytes:.0f} MB"
