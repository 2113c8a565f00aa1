"""The one objective layer: the figures of a farm, and which of them a search can pursue.

To add an objective, add its column to `figures` and name it in `OBJECTIVES` and in the study's choices.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from owfgis.models.arrays import Array
from owfgis.models.costs import Appraisal
from owfgis.models.energy import GWH_PER_KW
from owfgis.models.turbine import Turbine


class Objective(NamedTuple):
    column: str
    sign: int  # 1: less is better; -1: more is better
    name: str
    unit: str  # ¤ stands for the currency
    scale: float = 1.0  # from the column's unit to that one

    def label(self, currency: str) -> str:
        return f"{self.name} ({self.unit.replace('¤', currency)})" if self.unit else self.name


OBJECTIVES = {
    "lcoe": Objective("lcoe_per_mwh", 1, "Cost of energy", "¤/MWh"),
    "visual_impact": Objective("visual_impact", 1, "Visual impact", "% of the view", 100),
    "aep": Objective("aep_net_gwh", -1, "Net energy", "GWh a year"),
    "capex": Objective("capex", 1, "Capital cost", "million ¤", 1e-6),
    "npv": Objective("npv", -1, "Net present value", "million ¤", 1e-6),
    "efficiency": Objective("efficiency", -1, "Wake efficiency", "%", 100),
    "harmony": Objective("harmony", -1, "Harmony", "0 to 9"),
    "neighbour_loss": Objective("neighbour_loss_gwh", 1, "Taken from neighbours", "GWh a year"),
    "mosetti_cost": Objective("mosetti_cost", 1, "Mosetti's cost", "per MW", 1000),
    "opex": Objective("opex_per_year", 1, "Operating cost", "million ¤ a year", 1e-6),
    "development_cost": Objective("development_cost", 1, "Predevelopment", "million ¤", 1e-6),
    "production_cost": Objective("production_cost", 1, "Production", "million ¤", 1e-6),
    "installation_cost": Objective("installation_cost", 1, "Installation", "million ¤", 1e-6),
    "operation_cost": Objective("operation_cost", 1, "Lifetime O&M", "million ¤", 1e-6),
    "n_turbines": Objective("n_turbines", 1, "Turbines", ""),
    "power": Objective("power_mw", -1, "Extracted power", "MW"),
    "capacity": Objective("capacity_mw", -1, "Capacity", "MW"),
}


def figures(turbine: Turbine, count: Any, gross_gwh: Any, wake_gwh: Any, appraisal: Appraisal | None) -> dict[str, Any]:
    """Columns for one farm or for many. A benchmark has no costs, and no losses but wakes."""
    columns = {
        "n_turbines": count,
        "capacity_mw": count * turbine.rated_mw,
        "aep_gross_gwh": gross_gwh,
        "aep_wake_gwh": wake_gwh,
        "aep_net_gwh": appraisal.net_gwh if appraisal else wake_gwh,
        "efficiency": wake_gwh / gross_gwh,
        # Abdulwahab equations 5 and 6: a cost that falls with numbers, over the mean power in kW.
        "mosetti_cost": count * (2 + np.exp(-0.00174 * count**2)) / 3 / (wake_gwh / GWH_PER_KW),
    }
    if appraisal:
        columns |= {name: getattr(appraisal, name) for name in ("capex", "opex_per_year", "lcoe_per_mwh", "npv")}
    return columns


def to_minimise(columns: Mapping[str, Any], names: Sequence[str], harmony_weight: float = 0.0) -> Array:
    """(farm, objective). With a weight, `efficiency` is Mayo and Daoud's equation 12: F + lambda H."""
    values = [OBJECTIVES[name].sign * np.asarray(columns[OBJECTIVES[name].column], float) for name in names]
    if harmony_weight and "efficiency" in names:
        values[list(names).index("efficiency")] -= harmony_weight * np.asarray(columns["harmony"], float)
    return np.column_stack(values)
