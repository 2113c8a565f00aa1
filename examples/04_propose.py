"""Search open sea for two new 600 MW zones, and read the maps with xarray."""

import geopandas as gpd
import shapely

import owfgis

sea = gpd.GeoDataFrame({"name": ["Off Jutland"]}, geometry=[shapely.box(7.0, 55.2, 8.0, 56.0)], crs=4326)
changes = {
    "layers.zones": sea,
    "limits.turbines": None,
    "macro.propose": {"count": 2, "capacity_mw": 600},
    "micro": None,
}
results = owfgis.run(owfgis.Study.from_file("demo/study.yaml").replace(changes))

print(results.proposals[["zone", "rank", "lcoe_per_mwh", "depth_m", "shore_km"]])
print(f"The map runs from {float(results.maps.lcoe.min()):.0f} to {float(results.maps.lcoe.max()):.0f} EUR/MWh")
