"""What it costs and yields to put a turbine in each cell of the candidate grid, worked out before the search."""

from typing import NamedTuple

import numpy as np

from owfgis.models.arrays import Array, inline_kernel

FOUNDATION, FLOATING, YIELD, TAKEN, EXPORT_KM, PORT_KM = range(6)


class Fields(NamedTuple):
    """`YIELD` multiplies a turbine's energy; `TAKEN` is the GWh that it takes from neighbouring farms."""

    values: Array  # (row, column, field), with no gaps
    buildable: Array  # (row, column)
    west: float  # the first node
    south: float
    cell_m: float

    @classmethod
    def flat(cls, buildable: Array, west: float, south: float, cell_m: float) -> "Fields":
        """Every cell alike, as in a benchmark."""
        values = np.zeros((*buildable.shape, 6))
        values[..., YIELD] = 1
        return cls(values, buildable, float(west), float(south), float(cell_m))

    def positions(self, cells: Array) -> tuple[Array, Array]:
        """Of nodes that are numbered row by row."""
        row, column = np.divmod(cells, self.buildable.shape[1])
        return self.west + column * self.cell_m, self.south + row * self.cell_m


@inline_kernel
def field_at(fields: Fields, field: int, x: float, y: float) -> float:
    rows, columns, _ = fields.values.shape
    across = min(max((x - fields.west) / fields.cell_m, 0.0), columns - 1.000001)
    up = min(max((y - fields.south) / fields.cell_m, 0.0), rows - 1.000001)
    i, j, values = int(across), int(up), fields.values
    below = values[j, i, field] + (across - i) * (values[j, i + 1, field] - values[j, i, field])
    above = values[j + 1, i, field] + (across - i) * (values[j + 1, i + 1, field] - values[j + 1, i, field])
    return below + (up - j) * (above - below)
