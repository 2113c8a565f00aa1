"""Edit a layout from 02_layouts.py, and see what that costs."""

import geopandas as gpd

import owfgis

turbines = gpd.read_file("example/knee.shp")
moved = turbines.set_geometry(turbines.translate(xoff=-1500))

for name, layout in (("as found", turbines), ("1.5 km further out", moved)):
    row = owfgis.evaluate("demo/study.yaml", layout).layouts.iloc[0]
    print(
        f"{name}: {row.lcoe_per_mwh:.2f} {row.currency}/MWh, {row.visual_impact:.4%} of the view. {row.broken_limits}"
    )
