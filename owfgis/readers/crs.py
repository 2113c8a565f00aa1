"""Coordinate reference systems, and the way from any of them to longitude and latitude."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely

from owfgis.errors import InputError
from owfgis.models.arrays import Array

WGS84 = pyproj.CRS.from_epsg(4326)
GEOD = pyproj.Geod(ellps="WGS84")
Bounds = tuple[float, float, float, float]
"""West, south, east, north. Across the antimeridian, longitudes run on past 180."""

METRES_PER_DEGREE = 111_000.0
LONG_EDGE_M = 60_000.0


def parse_crs(value: Any, owner: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(int(value) if str(value).isdigit() else value).to_2d()
    except (pyproj.exceptions.ProjError, ValueError):
        raise InputError(f"{owner}: '{value}' is not a CRS. Set `crs` to a code such as EPSG:25832.") from None
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{owner}: '{crs.name}' is not tied to the Earth. Set `crs` to a code such as EPSG:25832.")
    return crs


def crs_text(crs: pyproj.CRS) -> str:
    """What `parse_crs` reads back: its code, or WKT if it has none."""
    return name if ":" in (name := crs_name(crs)) else crs.to_wkt()


def crs_name(crs: pyproj.CRS) -> str:
    authority = crs.to_authority(min_confidence=90)
    return ":".join(authority) if authority else crs.name


@lru_cache(maxsize=256)
def transformer(source: pyproj.CRS | str, target: pyproj.CRS | str) -> pyproj.Transformer:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about datum grids that would be a metre or two better
        return pyproj.Transformer.from_crs(source, target, always_xy=True)


def utm_for(bounds: Any) -> pyproj.CRS:
    """The zone at the middle of bounds in longitude and latitude."""
    west, south, east, north = bounds
    return pyproj.CRS.from_epsg((32601 if south + north >= 0 else 32701) + int(((west + east) / 2 + 180) // 6 % 60))


def projected(frame: Any) -> Any:
    """A GeoDataFrame as it is, or in UTM if it is in degrees."""
    return frame if frame.crs.is_projected else frame.to_crs(utm_for(frame.geometry.iloc[0].bounds))


def near_longitude(lon: Any, centre: float) -> Array:
    """The same longitudes, within 180° of `centre`."""
    return np.asarray(lon - 360 * np.round((np.asarray(lon) - centre) / 360))


def widen(bounds: Bounds, metres: float) -> Bounds:
    west, south, east, north = bounds
    rise = metres / METRES_PER_DEGREE
    run = min(rise / np.cos(np.radians(min(max(abs(south), abs(north)) + rise, 88))), max(180 - (east - west) / 2, 0))
    return float(west - run), float(max(south - rise, -90)), float(east + run), float(min(north + rise, 90))


def fits_degrees(bounds: Any) -> bool:
    west, south, east, north = bounds
    return bool(west >= -361 and east <= 361 and south >= -91 and north <= 91)


def to_lonlat(shapes: Array, crs: pyproj.CRS, long_edge_m: float = LONG_EDGE_M) -> Array:
    """Shapes in WGS 84 that do not jump at the antimeridian.

    An edge is a straight line on the ground, so the CRS does not matter. Only a long edge, such as the
    side of a search box, follows its line in the file's own CRS.
    """
    unit_m = METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        shapes = _unwrapped(shapes)
    shapes = _with_long_edges_split(shapes, long_edge_m, long_edge_m / unit_m, crs)
    if not crs.equals(WGS84, ignore_axis_order=True):
        shapes = shapely.transform(shapes, transformer(crs, WGS84).transform, interleaved=False)
        shapes = _unwrapped(shapes) if np.isfinite(shapely.get_coordinates(shapes)).all() else shapes
    return shapes


def _with_long_edges_split(shapes: Array, long_m: float, length: float, crs: pyproj.CRS) -> Array:
    shapes = shapes.copy()
    for index in np.flatnonzero(shapely.length(shapes) > length):
        for edge in _edges(shapes[index], length):
            lon, lat = transformer(crs, WGS84).transform(*edge.T)
            if GEOD.inv(lon[0], lat[0], lon[1], lat[1])[2] > long_m:
                shapes[index] = shapely.segmentize(shapes[index], length / 30)
                break
    return shapes


def _edges(shape: shapely.Geometry, longer_than: float) -> Array:
    """(edge, end, coordinate)"""
    points, line = shapely.get_coordinates(_lines(shape), return_index=True)
    long = (np.hypot(*np.diff(points, axis=0).T) > longer_than) & (np.diff(line) == 0)
    return np.stack([points[:-1][long], points[1:][long]], axis=1)


def _lines(shape: shapely.Geometry) -> Array:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])


def _unwrapped(shapes: Array) -> Array:
    shapes, bounds = shapes.copy(), shapely.bounds(shapes)
    for index in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        jumps = np.abs(np.diff(_edges(shapes[index], 180)[:, :, 0]))
        if (jumps < 359.999).any() and (np.abs(shapely.get_coordinates(shapes[index])[:, 0]) > 90).all():
            shapes[index] = shapely.transform(shapes[index], lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]])
    return shapes


def clip(shapes: Array, bounds: Bounds) -> tuple[Array, Array]:
    """The parts inside the bounds, moved by 360° where they must be, and the index of the shape that each is of."""
    parts, owners, extents = [], [], shapely.bounds(shapes)
    for turn in (0.0, -360.0, 360.0):
        west, south, east, north = bounds[0] - turn, bounds[1], bounds[2] - turn, bounds[3]
        index = np.flatnonzero((extents[:, :2] <= (east, north)).all(1) & (extents[:, 2:] >= (west, south)).all(1))
        pieces = shapes[index]
        cut = (extents[index, :2] < (west, south)).any(1) | (extents[index, 2:] > (east, north)).any(1)
        pieces[cut] = shapely.intersection(pieces[cut], shapely.box(west, south, east, north))
        kept = ~shapely.is_empty(pieces)
        parts.append(shapely.transform(pieces[kept], lambda xy, turn=turn: xy + (turn, 0)) if turn else pieces[kept])
        owners.append(index[kept])
    return np.concatenate(parts), np.concatenate(owners)


def polygons_of(shape: Any) -> shapely.MultiPolygon:
    """Only the areas of a shape, or of several."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)]))
