"""These run in QGIS's own Python, against the real engine that OWFGIS_PYTHON names. `make test-qgis` sets both up."""

import os
import subprocess
import time

import pytest
from qgis.core import QgsApplication, QgsProject

from owfgis_qgis import classFactory, engine


def pytest_sessionfinish(session):
    if session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped"):
        session.exitstatus = 1


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        QgsApplication.processEvents()
        time.sleep(0.01)


def settle(panel):
    wait_until(lambda: panel.task is None and panel.view.drawing is None)


def owfgis(*arguments):
    subprocess.run(
        [os.environ["OWFGIS_PYTHON"], "-I", "-m", "owfgis", *arguments], env=engine.clean_environment(), check=True
    )


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A short demo, under a path with spaces and accents."""
    folder = tmp_path_factory.mktemp("demo") / "Ærø på havet"
    owfgis("demo", "horns-rev", "-o", folder, "--no-run")
    path = folder / "study.yaml"
    path.write_text(path.read_text("utf-8").replace("seed: 1", "seed: 3, generations: 8, front_size: 5"), "utf-8")
    return path


@pytest.fixture(scope="session")
def reference(study):
    """Its results, by the command line."""
    owfgis("run", study, "-o", study.parent / "by command")
    return study.parent / "by command"


@pytest.fixture
def plugin(qgis_iface, qgis_processing, monkeypatch):
    for missing in ("addPluginToMenu", "removePluginMenu", "removeDockWidget"):
        monkeypatch.setattr(qgis_iface, missing, lambda *_: None, raising=False)
    QgsProject.instance().clear()
    plugin = classFactory(qgis_iface)
    plugin.initGui()
    yield plugin
    plugin.unload()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())


@pytest.fixture
def panel(plugin, study, tmp_path):
    plugin.show_panel()
    plugin.panel.folder.setFilePath(str(tmp_path / "résultats du vent"))
    plugin.panel.open_study(study)
    settle(plugin.panel)
    return plugin.panel
