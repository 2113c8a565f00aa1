"""Every error that a user can meet. Each message names the file or key, the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class OwfgisError(Exception):
    """Base class. The command line prints these without a traceback and exits with code 2."""


class StudyError(OwfgisError):
    """A key or value of the study is wrong."""


class InputError(OwfgisError):
    """A layer, table, wind climate or turbine cannot be read, or cannot be right."""


class SiteError(OwfgisError):
    """The inputs were read, but leave no place for the farm."""


class LimitError(OwfgisError):
    """The work asked for is beyond a stated limit."""


class OutputError(OwfgisError):
    """Results cannot be written, or opened."""


class MissingExtraError(OwfgisError):
    """An optional dependency is not installed."""

    def __init__(self, what: str, extra: str | None = None) -> None:
        hint = f' needs the "{extra}" extra. In the owfgis source folder, run: pip install ".[{extra}]"'
        super().__init__(what + hint if extra else what)


def suggest(word: object, choices: Iterable[object]) -> str:
    """The remedy for a name that is not among the choices.

    >>> suggest("jensn", ["jensen", "gauss"])
    "Did you mean 'jensen'? Choose from: jensen, gauss."
    """
    names = [str(choice) for choice in choices]
    lowered = {name.lower(): name for name in names}
    nearest = get_close_matches(str(word).lower(), lowered, n=1, cutoff=0.5)
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return (f"Did you mean '{lowered[nearest[0]]}'? " if nearest else "") + f"Choose from: {listed or '(none)'}."
