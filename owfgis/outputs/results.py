"""What a run returns."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
import xarray as xr

from owfgis.errors import OutputError, suggest

if TYPE_CHECKING:
    import folium

FORMAT_VERSION = 1
PICKS = ("min_lcoe", "knee", "min_visual")


@dataclass(frozen=True, eq=False)
class Results:
    """`layers` are those of results.gpkg, each also an attribute, `maps` those of maps/, and `record` is run.json."""

    layers: dict[str, pd.DataFrame]
    maps: xr.Dataset
    record: dict[str, Any]

    @property
    def zones(self) -> gpd.GeoDataFrame:
        return self.layers["zones"]

    @property
    def layouts(self) -> gpd.GeoDataFrame:
        """A row for each member of each zone's front, with its footprint."""
        return self.layers["layouts"]

    @property
    def turbines(self) -> gpd.GeoDataFrame:
        return self.layers["turbines"]

    @property
    def warnings(self) -> list[str]:
        return list(self.record["warnings"])

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("layers", ()):
            return self.layers[name]
        raise AttributeError(
            f"These results have no '{name}'. Their layers are: {', '.join(self.__dict__.get('layers', ()))}."
        )

    def __repr__(self) -> str:
        return f"<Results of '{self.record['name']}': {len(self.zones)} zones, {len(self.layouts)} layouts>"

    def layout_id(self, which: int | str = "knee", zone: str | None = None) -> int:
        """The id itself, or that of a pick. With several zones and none named, the pick of the cheapest one."""
        layouts = self.layouts
        if layouts.empty:
            raise OutputError("These results have no layouts. Add `micro: {}` to the study and run it again.")
        if zone is not None:
            if zone not in set(layouts.zone):
                raise OutputError(f"There are no layouts in a zone '{zone}'. {suggest(zone, layouts.zone.unique())}")
            layouts = layouts[layouts.zone == zone]
        if which in PICKS:
            layouts = layouts[layouts.zone == layouts.zone[layouts.lcoe_per_mwh.idxmin()]]
            return int(layouts.layout_id[layouts["pick"].fillna("").str.contains(str(which))].iloc[0])
        if not (str(which).isdecimal() and int(which) in set(layouts.layout_id)):
            ids = f"{layouts.layout_id.min()} to {layouts.layout_id.max()}"
            raise OutputError(
                f"There is no layout '{which}'. Give an id from {ids}, or a pick. {suggest(which, PICKS)}"
            )
        return int(which)

    def layout(self, which: int | str = "knee", zone: str | None = None) -> gpd.GeoDataFrame:
        """The turbines of one layout, by its id or by min_lcoe, knee or min_visual."""
        return self.turbines[self.turbines.layout_id == self.layout_id(which, zone)].reset_index(drop=True)

    def of_layout(self, layer: str, layout_id: int) -> pd.DataFrame:
        """One layout's rows of a layer; none if there is no such layer."""
        rows = self.layers.get(layer, pd.DataFrame({"layout_id": []}))
        return rows[rows.layout_id == layout_id]

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> Path:
        """Write results.gpkg, maps/, report.html and run.json: all of them or none."""
        from owfgis.outputs.folder import save

        return save(self, Path(folder), overwrite)

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> "Results":
        """Read a results folder. Nothing in it is executed."""
        from owfgis.outputs.folder import load

        return cls(*load(Path(folder)))

    def export(
        self, path: str | os.PathLike[str], which: int | str = "knee", zone: str | None = None, *, crs: Any = None,
        overwrite: bool = False,
    ) -> Path:  # fmt: skip
        """Write one layout as .shp, .gpkg, .geojson, .kml, .kmz, .csv, or windIO .yaml."""
        from owfgis.outputs.exports import export

        return export(self, Path(path), self.layout_id(which, zone), crs, overwrite)

    def wireline(
        self, path: str | os.PathLike[str], which: int | str = "knee", zone: str | None = None, *, observer: str | None = None,
        wind_deg: float | None = None, photo: str | os.PathLike[str] | None = None, bearing_deg: float | None = None,
        fov_deg: float | None = None, horizon: float | None = None, overwrite: bool = False,
    ) -> Path:  # fmt: skip
        """Draw what an observer sees, as .png, .svg, .pdf or .jpg; over a `photo`, given its bearing and field of view."""
        from owfgis.outputs.wirelines import Photograph, Wireline, write_wireline

        photograph = None
        if photo is not None:
            if bearing_deg is None or fov_deg is None:
                raise OutputError(
                    "A photograph needs the bearing of its centre and its field of view: give --bearing and --fov."
                )
            photograph = Photograph(Path(photo), bearing_deg, fov_deg, horizon)
        return write_wireline(
            Wireline.of(self, self.layout_id(which, zone), observer, wind_deg), Path(path), photograph, overwrite
        )

    def explore(self, which: int | str = "knee", zone: str | None = None) -> "folium.Map":
        """The report's map, showing one layout. It needs no network."""
        from owfgis.outputs.webmap import web_map

        return web_map(self, self.layout_id(which, zone) if len(self.layouts) else None)
