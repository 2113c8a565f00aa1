"""One exact evaluation of an irregular layout, beside PyWake and FLORIS."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import owfgis
from benchmarks.measure import call
from owfgis.models.energy import hub_flow
from owfgis.models.wakes.parallelogram import ParallelogramPower
from tests import peers
from tests.support import ROSE, scattered


def _evaluation(tool: str, count: int, step_deg: float) -> Callable[[], Any]:
    turbine = owfgis.read_turbine("vestas-v80")
    wind = owfgis.read_wind(ROSE)
    flow, (x, y) = hub_flow(turbine, wind, step_deg), scattered(count, 560 * count**0.5, 320)
    if tool == "pywake":
        model = peers.pywake_jensen(turbine)
        return lambda: peers.pywake_gwh(model, x, y, flow).sum()
    if tool == "floris":  # with its yaw corrections off, which makes it faster
        model = peers.floris_model(turbine, flow)
        return lambda: peers.floris_gwh(model, x, y, flow).sum()
    wake = {"jensen": owfgis.Jensen, "gauss": owfgis.Gauss}[tool]()
    return lambda: owfgis.annual_energy(x, y, turbine, wind, wake, step_deg).wake_gwh


def _beside(tool: str, peer: str, count: int, step_deg: float) -> str:
    ours, theirs = (call(_evaluation, one, count, step_deg) for one in (tool, peer))
    return (
        f"{count} turbines at {step_deg:g}°: {theirs.seconds / ours.seconds:,.0f} times as fast as {peer} "
        f"({1000 * ours.seconds:.2f} ms, {theirs.seconds:.2f} s), {ours.megabytes / theirs.megabytes:.2f} of its memory "
        f"({ours.megabytes:.0f} MB, {theirs.megabytes:.0f} MB), energy differs by {ours.answer / theirs.answer - 1:+.1e}"
    )


def jensen(_: Path) -> Iterator[str]:
    for count in (80, 400):
        yield _beside("jensen", "pywake", count, 1)


def gauss(_: Path) -> Iterator[str]:
    for count, step_deg in ((25, 1), (80, 5)):
        yield _beside("gauss", "floris", count, step_deg)


def _parallelogram(rows: int, columns: int) -> Callable[[], Any]:
    turbine = owfgis.read_turbine("vestas-v80")
    power = ParallelogramPower.prepare(owfgis.Jensen(), turbine, hub_flow(turbine, owfgis.read_wind(ROSE)))
    steps = np.array([70.0, -555.0]), np.array([560.0, 0.0])
    return lambda: [power(rows, columns, *steps) for _ in range(100)]


def growth(_: Path) -> Iterator[str]:
    small, large = call(_parallelogram, 7, 9), call(_parallelogram, 30, 34)
    yield (
        f"parallelogram method: 1,020 turbines cost {large.seconds / small.seconds:.2f} times 63 "
        f"({10 * large.seconds:.3f} ms, {10 * small.seconds:.3f} ms)"
    )
    for tool in ("jensen", "gauss"):
        exact = call(_evaluation, tool, 2000, 1)
        yield f"exact {tool}, 2,000 turbines: {exact.seconds:.2f} s, {exact.megabytes:.0f} MB"
