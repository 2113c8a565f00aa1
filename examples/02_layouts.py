"""From GeoDataFrames to a front of layouts. First: owfgis demo horns-rev -o demo --no-run"""

import geopandas as gpd

import owfgis

lease = gpd.read_file("demo/lease.geojson").to_crs(25832)
cable = gpd.GeoSeries.from_wkt(["LINESTRING (410000 6176000, 425000 6168000)"], crs=25832)

study = owfgis.Study(
    layers={
        "zones": lease,
        "exclusions": [{"path": cable, "buffer_m": 500, "name": "telecom cable (stand-in)"}],
        "depth": "demo/etopo5.tif",
        "coast": "demo/land.geojson",
        "observers": "demo/viewpoints.csv",
        "ports": "demo/ports.csv",
    },
    wind=owfgis.Study.from_file("demo/study.yaml").wind,
    limits={"turbines": [20, 30]},
    micro={"generations": 30, "front_size": 12},
)
results = owfgis.run(study)

print(results.layouts[["layout_id", "pick", "n_turbines", "lcoe_per_mwh", "visual_impact"]])
results.save("example", overwrite=True)
results.export("example/knee.shp", "knee", overwrite=True)
results.wireline("example/shore.png", "knee", observer="Vejers", overwrite=True)
results.explore().save("example/map.html")
