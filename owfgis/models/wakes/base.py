"""What a wake model must offer."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from owfgis.models.arrays import Array
from owfgis.models.settings import Settings
from owfgis.models.turbine import Turbine
from owfgis.models.wakes.pairs import PairWakes
from owfgis.models.wind import FlowCases

FarmPower = Callable[[Array, Array], Array]
"""From float64 positions (x_m, y_m) to each turbine's mean power in kW."""


@dataclass(frozen=True)
class WakeModel(Settings, ABC):
    search_step_deg: ClassVar[float] = 1.0
    """Directions this far apart leave a search no gap between them in which to hide turbines."""

    @abstractmethod
    def prepare(self, turbine: Turbine, flow: FlowCases) -> FarmPower:
        """Do all that does not depend on the layout. The result can be pickled, and called from several threads."""

    @abstractmethod
    def pair_wakes(self, turbine: Turbine, flow: FlowCases) -> PairWakes:
        """The model as a sum over pairs of turbines, by which a search scores the move of one."""
