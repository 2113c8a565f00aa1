"""What a cost model is given, what it returns, and the discounting that all of them share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from owfgis.errors import StudyError
from owfgis.models.arrays import Array
from owfgis.models.settings import Settings, fraction, number
from owfgis.models.turbine import Turbine
from owfgis.models.wind import FlowCases

PHASES = ("development", "production", "installation", "operation", "decommissioning")
Amounts = dict[str, Any]


class Duty(NamedTuple):
    """How hard the site's wind works a turbine."""

    partial_load_share: float  # of the energy, made below rated power
    loss_factor: float  # mean of power squared, over mean power times rated power

    @classmethod
    def of(cls, turbine: Turbine, flow: FlowCases) -> "Duty":
        load = turbine.power_at(flow.speed_ms) / (1000 * turbine.rated_mw)
        energy = flow.probability.sum(axis=0) * load
        energy /= max(energy.sum(), 1e-300)
        return cls(float(energy[load < 0.99].sum()), float(energy @ load))


class ArrayCables(NamedTuple):
    """The cable chosen for a link that carries 1, 2, ... turbines."""

    max_turbines: Array
    price_per_m: Array
    rated_loss_w_per_m: Array
    fixed_loss_w_per_m: Array


@dataclass(frozen=True, eq=False)
class Farm:
    """Any number of farms of one turbine type: a population of layouts, or the cells of a map."""

    turbine: Turbine
    duty: Duty
    count: Array
    foundations: Array  # the sum of `CostModel.foundation` over the turbines
    floating: Array  # how many of them float
    array_m: Array  # (farm, load): metres of cable that carry 1, 2, ... turbines
    export_km: Array
    port_km: Array
    wake_gwh: Array

    @property
    def capacity_mw(self) -> Array:
        return self.count * self.turbine.rated_mw


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Itemised costs by phase (operation is a levelised yearly cost), and losses after wakes in GWh a year."""

    items: dict[str, Amounts]
    losses_gwh: Amounts
    net_gwh: Array
    capex: Array
    opex_per_year: Array
    lcoe_per_mwh: Array
    npv: Array

    def phase(self, name: str) -> Array:
        return np.asarray(sum(self.items[name].values()) + 0 * self.capex)


@dataclass(frozen=True)
class CostModel(Settings, ABC):
    """Capital is spent in year 0, the farm runs from year 1, and it is taken down at the end of its life."""

    currency: ClassVar[str] = "EUR"
    price_year: ClassVar[int]

    lifetime_years: int = number(30, 1, 100)
    discount_rate: float = number(0.065, 0.0, 0.5)
    availability: float = number(0.95, 0.1, 1.0)
    other_losses: float = fraction(0.0)
    erosion: float = fraction(0.0)  # power lost below rated speed in the last year, growing from none in the first
    energy_price_per_mwh: float = number(100.0)
    array_kv: float = number(66.0, 1.0, 500.0)
    power_factor: float = number(0.95, 0.5, 1.0)
    longest_string: int = number(16, 1, 100)
    substation_mw: float = number(1250.0, 1.0)  # the most that one offshore substation collects

    @abstractmethod
    def foundation(self, turbine: Turbine, depth_m: Array, seabed: Array) -> Array:
        """The part of one turbine's cost that depends on where it stands."""

    @abstractmethod
    def floats_at(self, depth_m: Array) -> Array:
        """Whether a turbine at this depth floats."""

    @abstractmethod
    def array_cables(self, turbine: Turbine) -> ArrayCables: ...

    @abstractmethod
    def appraise(self, farm: Farm) -> Appraisal: ...

    def substations(self, capacity_mw: Array | float) -> Array:
        return np.asarray(np.ceil(np.asarray(capacity_mw) / self.substation_mw - 1e-9))

    @property
    def discount(self) -> Array:
        """The weight of each year of operation."""
        return (1 + self.discount_rate) ** -np.arange(1.0, round(self.lifetime_years) + 1)

    def _string_currents(self, turbine: Turbine, ampacity_a: Array) -> tuple[Array, Array]:
        """The current for 1, 2, ... turbines, and how many turbines each cable type can carry."""
        each_a = 1000 * turbine.rated_mw / (np.sqrt(3) * self.array_kv * self.power_factor)
        ratings = np.minimum(ampacity_a // each_a, round(self.longest_string)).astype(int)
        if not ratings.max():
            raise StudyError(f"costs: no {self.array_kv:g} kV cable can carry one '{turbine.name}'. Raise array_kv.")
        return each_a * np.arange(1, ratings.max() + 1), ratings

    def _array_loss(self, farm: Farm, cables: ArrayCables) -> Array:
        """As a share of the energy."""
        resistive = farm.array_m @ cables.rated_loss_w_per_m * farm.duty.loss_factor / (1e6 * farm.capacity_mw)
        return np.asarray(resistive + farm.array_m @ cables.fixed_loss_w_per_m * 8760 / (1e9 * farm.wake_gwh))

    def _net_energy(self, farm: Farm, electrical: Array | float) -> tuple[Array, Amounts]:
        """Losses are taken one after another. Erosion is levelised: early years count for more."""
        age = np.linspace(0, 1, self.discount.size)
        shares = {
            "blade erosion": self.erosion * farm.duty.partial_load_share * np.average(age, weights=self.discount),
            "availability": 1 - self.availability,
            "electrical": np.minimum(electrical, 0.99),
            "other": self.other_losses,
        }
        energy, losses = farm.wake_gwh, {}
        for name, share in shares.items():
            losses[name] = energy * share
            energy = energy - losses[name]
        return energy, losses

    def levelise(self, items: dict[str, Amounts], net_gwh: Array, losses_gwh: Amounts) -> Appraisal:
        """Gonzalez-Rodriguez equations 1 and 2, which equal Barnabei's equation 2."""
        total = {phase: sum(items[phase].values()) + 0 * net_gwh for phase in PHASES}
        capex = total["development"] + total["production"] + total["installation"]
        annuity = self.discount.sum()
        cost = capex + total["operation"] * annuity + total["decommissioning"] * self.discount[-1]
        mwh = 1000 * net_gwh * annuity
        npv = mwh * self.energy_price_per_mwh - cost
        return Appraisal(items, losses_gwh, net_gwh, capex, total["operation"], cost / mwh, npv)
