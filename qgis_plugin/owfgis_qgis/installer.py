"""Install the engine from the wheel that the plugin carries. owfgis is on no index, so it is never asked for by name."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable
from pathlib import Path

from owfgis_qgis import engine
from owfgis_qgis.engine import EngineError

_SUITABLE = "import ensurepip, sys, venv; sys.exit(sys.version_info < (3, 11))"


def wheel() -> Path:
    found = sorted(Path(__file__).with_name("wheels").glob(f"owfgis-{engine.version()}-*.whl"))
    if not found:
        raise EngineError("This copy of the plugin carries no engine. Install the zip that `make plugin` builds.")
    return found[0]


def install(say: Callable[[str], None], cancelled: Callable[[], bool]) -> str:
    """Returns the new engine's Python. An earlier engine is put back if this fails."""
    source, home = wheel(), engine.own_environment()
    earlier = home.with_name(home.name + "-earlier")

    def run(*command: object) -> str | None:
        """Its complaint, if it fails."""
        code, errors = engine.run_process([str(part) for part in command], say, cancelled)
        return (errors or f"code {code}") if code else None

    if home.exists():
        shutil.rmtree(earlier, ignore_errors=True)
        home.rename(earlier)
    try:
        say("Making the engine's environment")
        pip = _make_environment(home, run)
        say("Downloading the engine's libraries")
        # OptiWindNet has no build for some systems; without it cables are estimated.
        if run(*pip, f"{source}[cables]") and (complaint := run(*pip, source)):
            raise EngineError(
                f"The engine's libraries could not be installed. Check the internet connection. {complaint}"
            )
        python = engine.checked(str(engine.python_in(home)), cancelled)
    except BaseException:
        shutil.rmtree(home, ignore_errors=True)
        if earlier.exists():
            earlier.rename(home)
        raise
    shutil.rmtree(earlier, ignore_errors=True)
    return python


def _make_environment(home: Path, run: Callable[..., str | None]) -> list[object]:
    """Returns the command that installs into it."""
    path, python = engine.clean_environment().get("PATH"), engine.python_in(home)
    uv = shutil.which("uv", path=path)
    if not uv:
        # sys.executable is QGIS itself on Windows, and an environment made from macOS's bundled Python does not start.
        for name in ("python3", "python3.13", "python3.12", "python3.11", "py", "python"):
            base = shutil.which(name, path=path)
            if (
                base
                and ".app/" not in base
                and not run(base, "-I", "-c", _SUITABLE)
                and not run(base, "-I", "-m", "venv", home)
            ):
                return [python, "-I", "-m", "pip", "install", "--disable-pip-version-check"]
        uv = _fetch_uv(home.with_name("owfgis-uv"), run)
    if complaint := run(uv, "venv", "--clear", "--no-project", "--python", ">=3.11", home):
        raise EngineError(
            f"No Python 3.11 or later could be set up. Install one, then press Install engine again. {complaint}"
        )
    return [uv, "pip", "install", "--compile-bytecode", "--python", python]


def _fetch_uv(folder: Path, run: Callable[..., str | None]) -> str:
    """With the pip of QGIS's own Python. uv can then fetch a Python for the engine."""
    prefix, beside = Path(sys.base_prefix), Path(sys.executable).parent
    for base in (prefix / "python.exe", prefix / "bin/python3", beside / "bin/python3", beside / "python3"):
        fetched = base.is_file() and not run(base, "-I", "-m", "pip", "install", "--upgrade", "--target", folder, "uv")
        if fetched and (uv := shutil.which("uv", path=str(folder / "bin"))):
            return uv
    raise EngineError(
        "Neither Python 3.11 or later with venv, nor uv, was found. Install one, then press Install engine again."
    )
