"""The length of a farm's array cables, estimated without routing them."""

import math

import numpy as np

from owfgis.models.arrays import Array, kernel


@kernel
def spanning_tree_m(x: Array, y: Array) -> float:
    """The length of the shortest tree through the points, by Prim's method."""
    east, north = x.copy(), y.copy()
    nearest = np.full(x.size, np.inf)
    length, from_x, from_y = 0.0, x[-1], y[-1]
    for left in range(x.size - 1, 0, -1):
        for i in range(left):
            nearest[i] = min(nearest[i], (east[i] - from_x) ** 2 + (north[i] - from_y) ** 2)
        best, shortest = 0, nearest[0]
        for i in range(1, left):
            if nearest[i] < shortest:
                best, shortest = i, nearest[i]
        length += math.sqrt(shortest)
        from_x, from_y = east[best], north[best]
        east[best], north[best], nearest[best] = east[left - 1], north[left - 1], nearest[left - 1]
    return length


@kernel
def estimate_array_m(x: Array, y: Array, string: int, substations: int) -> tuple[float, float]:
    """Metres of links between turbines, and of feeders from the strings to substations in the farm's middle.

    No network is shorter than the spanning tree, nor than each turbine's distance to its substation shared among a
    full string. The estimate combines these two bounds.
    """
    tree = spanning_tree_m(x, y)
    radial = np.sqrt((x - x.mean()) ** 2 + (y - y.mean()) ** 2).sum() / math.sqrt(substations) / string
    length = 0.72 * tree + 0.95 * radial if 0.95 * radial > 0.28 * tree else tree
    links = min(tree * (1 - 1 / string), length)
    return links, length - links


def by_load(links_m: Array, feeders_m: Array, string: int) -> Array:
    """(farm, load): links carry 1 to `string` - 1 turbines in equal parts, and feeders a full string."""
    links = np.repeat(np.asarray(links_m)[..., None] / max(string - 1, 1), string - 1, axis=-1)
    return np.concatenate([links, np.asarray(feeders_m)[..., None]], axis=-1)
