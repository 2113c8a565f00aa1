"""Coefficients of a model, each with the range that it may take."""

from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from owfgis.errors import StudyError, suggest


def number(default: float, low: float = 0.0, high: float = 1e12) -> Any:
    return field(default=default, metadata={"range": (low, high)})


def fraction(default: float) -> Any:
    return number(default, 0.0, 0.99)


def choice(*options: str) -> Any:
    """One of the options; the first is the default."""
    return field(default=options[0], metadata={"options": options})


@dataclass(frozen=True)
class Settings:
    """Base of the models that a study can configure. Values are checked when the model is made."""

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if "options" in setting.metadata and value not in setting.metadata["options"]:
                raise StudyError(f"{setting.name} cannot be {value!r}. {suggest(value, setting.metadata['options'])}")
            if "range" in setting.metadata:
                low, high = setting.metadata["range"]
                if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
                    raise StudyError(
                        f"{setting.name} cannot be {value!r}. Give a number from {low:g} to {high:g}; "
                        f"the default is {setting.default}."
                    )
