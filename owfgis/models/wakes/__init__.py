"""Wake models. To add one, write a `WakeModel` and name it in `WAKE_MODELS`."""

from owfgis.models.wakes.base import FarmPower, WakeModel
from owfgis.models.wakes.jensen import Jensen

WAKE_MODELS: dict[str, type[WakeModel]] = {"jensen": Jensen}

__all__ = ["WAKE_MODELS", "FarmPower", "Jensen", "WakeModel"]
