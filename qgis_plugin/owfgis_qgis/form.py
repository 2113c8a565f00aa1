"""The study as a form. A key is rewritten only when its widget is changed, so keys that the form lacks are kept."""

from __future__ import annotations

import copy
from pathlib import Path
from typing import Any

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFormLayout, QToolButton, QVBoxLayout, QWidget
from qgis_plugin_tools.tools.i18n import tr

from owfgis_qgis import fields, study_file
from owfgis_qgis.compat import LayerFilter
from owfgis_qgis.engine import EngineError
from owfgis_qgis.pickers import ExclusionList, LayerPicker
from owfgis_qgis.study_file import Study

TURBINES = ("iea-15mw", "iea-10mw", "dtu-10mw", "leanwind-8mw", "nrel-5mw", "vestas-v80")
METHODS = (
    ("Regular grid, clipped to the zone", "lattice"),
    ("Whole parallelogram", "parallelogram"),
    ("Cells of a candidate grid", "grid"),
    ("Free positions", "free"),
)
WAKES = ("jensen", "gauss", "turbopark", "iea37")
COSTS = ("reference", "gonzalez2022", "barnabei2025", "mytilinou2017")
WIND_FILES = "Wind (*.lib *.tab *.nc *.csv *.txt *.xlsx);;All files (*)"


class Form(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, fields.Field] = {}
        self.layers: dict[str, Any] = {}
        self.add_viewpoints = QToolButton()
        self._sections = QVBoxLayout(self)
        self._sections.setContentsMargins(0, 0, 0, 0)
        self._build_inputs()
        self._build_settings()
        self.load({})

    def _section(self, title: str, folded: bool = False) -> None:
        group = QgsCollapsibleGroupBoxBasic(title)
        self._rows = QFormLayout(group)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._sections.addWidget(group)
        self._folded = [*getattr(self, "_folded", []), *[group] * folded]

    def _field(self, key: str, label: str, field: fields.Field) -> None:
        self.fields[key] = field
        self._rows.addRow(label, field.widget)
        for signal in field.signals:
            signal.connect(self.changed)

    def _layer(self, key: str, label: str, picker: Any) -> None:
        self.layers[key] = picker
        self._rows.addRow(label, picker)
        picker.changed.connect(self.changed)

    def _build_inputs(self) -> None:
        self._section(tr("1. Layers"))
        self._field("name", tr("Study name"), fields.text())
        self._layer("zones", tr("Zones"), LayerPicker(LayerFilter.PolygonLayer, tr("Choose the leases")))
        self._layer("depth", tr("Depth"), LayerPicker(LayerFilter.RasterLayer, tr("Choose a raster")))
        self._layer("coast", tr("Coast"), LayerPicker(LayerFilter.PolygonLayer | LayerFilter.LineLayer, tr("None")))
        self.layers["coast"].fill = {"color": "#ece7da", "outline_color": "#a39c89"}
        self._layer("observers", tr("Viewpoints"), LayerPicker(LayerFilter.PointLayer, tr("Along the coast")))
        self.layers["observers"].line.insertWidget(1, self.add_viewpoints)
        self._layer("ports", tr("Ports"), LayerPicker(LayerFilter.PointLayer, tr("None")))
        self._layer("exclusions", tr("Exclusions"), ExclusionList())
        self._section(tr("2. Wind and turbine"))
        self._field("wind", tr("Wind"), fields.file(WIND_FILES, tr(".lib, .tab, ERA5 or CSV")))
        self._field("turbine", tr("Turbine"), fields.choice([(name, name) for name in TURBINES]))

    def _build_settings(self) -> None:
        number, choice = fields.number, fields.choice
        self._section(tr("3. Limits"))
        self._field(
            "limits.turbines", tr("Turbines"), fields.pair(*(number(None, 0, 5000, blank=tr("By area")) for _ in "ab"))
        )
        self._field("limits.min_spacing_d", tr("Least spacing"), number(4, 1, 100, tr("diameters"), 1))
        self._field("limits.depth_m", tr("Depth"), fields.pair(number(0, 0, 11_000, "m"), number(1500, 0, 11_000, "m")))
        self._field("limits.min_shore_km", tr("From the shore"), number(0, 0, 500, tr("km or more"), 1))
        self._section(tr("4. Run"))
        self._field(
            "task",
            tr("Task"),
            choice(
                [
                    (tr("Lay out the turbines"), "micro"),
                    (tr("Find the best zones"), "macro"),
                    (tr("Find the best zones, then lay them out"), "both"),
                ]
            ),
        )
        self._field("micro.method", tr("Layout"), choice([(tr(label), name) for label, name in METHODS]))
        self._section(tr("Advanced"), folded=True)
        self._layer(
            "grid_connections", tr("Grid connections"), LayerPicker(LayerFilter.PointLayer, tr("The nearest shore"))
        )
        self._layer("neighbours", tr("Existing turbines"), _FirstOfList(LayerFilter.PointLayer, tr("None")))
        self._layer("terrain", tr("Land heights"), LayerPicker(LayerFilter.RasterLayer, tr("From the depth raster")))
        self._field("wake.model", tr("Wake model"), choice([(name, name) for name in WAKES]))
        self._field("costs.model", tr("Cost model"), choice([(name, name) for name in COSTS]))
        trades = (
            (tr("Visual impact"), "visual_impact"),
            (tr("Energy"), "aep"),
            (tr("Loss to neighbours"), "neighbour_loss"),
            (tr("Harmony"), "harmony"),
        )
        self._field(
            "micro.objectives",
            tr("Cost of energy against"),
            choice([(label, ["lcoe", name]) for label, name in trades]),
        )
        self._field("micro.max_minutes", tr("Time limit"), number(None, 0, 10_000, tr("minutes"), 1, tr("None")))
        self._field("micro.seed", tr("Seed"), number(1, 0, 2**31 - 1))
        self._field("macro.cell_m", tr("Map cells"), number(1000, 10, 100_000, "m"))
        self._field("macro.propose.count", tr("New zones to propose"), number(None, 0, 200, blank=tr("None")))
        self._field("macro.propose.capacity_mw", tr("Capacity of each"), number(1000, 1, 100_000, "MW"))
        for group in self._folded:
            group.setCollapsed(True)

    def _show(self, study: Study) -> None:
        self._base = copy.deepcopy(study)
        task = "micro" if "macro" not in study else "both" if "micro" in study else "macro"
        propose = study_file.get(study, "macro.propose")
        derived = {"task": task, "macro.propose.count": propose.get("count", 3) if isinstance(propose, dict) else None}
        for key, field in self.fields.items():
            field.show(derived[key] if key in derived else study_file.get(study, key))
        self._shown = {key: field.read() for key, field in self.fields.items()}

    def load(self, study: Study) -> None:
        self._show(study)
        for key in sorted(self.layers, key=lambda key: key != "coast"):  # so that the land is drawn beneath the rest
            self.layers[key].load(study_file.get(study, f"layers.{key}"))
        self.changed.emit()

    def _settings(self) -> Study:
        """The study, but for the layers that the form picks."""
        study, now = copy.deepcopy(self._base), {key: field.read() for key, field in self.fields.items()}
        for key, value in now.items():
            if key != "task" and value != self._shown[key]:
                if key.endswith(".model"):
                    study.pop(key.split(".")[0], None)  # another model's coefficients do not carry over
                study_file.put(study, key, value)
        if now["macro.propose.count"] is None and isinstance(study.get("macro"), dict):
            study["macro"].pop("propose", None)
        for section in ("macro", "micro"):
            if now["task"] not in (section, "both"):
                study.pop(section, None)
            elif section == "macro" or now["task"] == "both":
                study.setdefault(section, {})
        return study

    def study(self, copies: Path) -> Study:
        """Layers that are not just a file are copied into that folder."""
        study = self._settings()
        for key, picker in self.layers.items():
            study_file.put(study, f"layers.{key}", picker.source(copies, key))
        return study

    def complete_study(self, copies: Path) -> Study:
        study = self.study(copies)
        needs = {"layers.zones": tr("a zones layer"), "layers.depth": tr("a depth raster"), "wind": tr("a wind file")}
        if missing := [name for key, name in needs.items() if not study_file.get(study, key)]:
            raise EngineError(tr("Choose {} first.", tr(" and ").join(missing)))
        return study

    def state(self) -> dict[str, Any]:
        return {"study": self._settings(), "pickers": {key: picker.state() for key, picker in self.layers.items()}}

    def restore(self, state: dict[str, Any]) -> None:
        self._show(state["study"])
        for key, picker in state["pickers"].items():
            if key in self.layers:
                self.layers[key].restore(picker)


class _FirstOfList(LayerPicker):
    """For a key that takes a list of layers. The form shows one, and leaves a longer list as it is."""

    def load(self, value: Any) -> None:
        super().load(value)
        if isinstance(value, list) and len(value) == 1:
            super().load(value[0])
            self._value = value
