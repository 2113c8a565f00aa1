"""Widgets that choose the project's layers for a study."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QPushButton,
    QSpinBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)
from qgis_plugin_tools.tools.i18n import tr

from owfgis_qgis import sources
from owfgis_qgis.compat import LayerFilter
from owfgis_qgis.sources import Source


def row(*widgets: QWidget, stretch: int = 0) -> QWidget:
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for index, widget in enumerate(widgets):
        layout.addWidget(widget, int(stretch in (index, -1)))
    return holder


def narrow(box: QComboBox) -> QComboBox:
    """So that a long name cannot widen the panel."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    return box


class LayerPicker(QWidget):
    """A source that was loaded from a study file is written back as it came, for as long as its layer is untouched."""

    changed = pyqtSignal()
    fill = {
        "style": "no",
        "outline_color": "#1b2a38",
        "outline_width": "0.4",
    }  # of polygons that a study file brings in

    def __init__(self, filters: Any, empty: str = "") -> None:
        super().__init__()
        self.raster, self._empty = filters == LayerFilter.RasterLayer, empty
        self.box, self.selected = narrow(QgsMapLayerComboBox()), QCheckBox(tr("Selected"))
        self.box.setFilters(filters)
        self.selected.setToolTip(tr("Use only the selected features"))
        self.selected.setVisible(False)
        self.line = QHBoxLayout(self)
        self.line.setContentsMargins(0, 0, 0, 0)
        self.line.addWidget(self.box, 1)
        self.line.addWidget(self.selected)
        self.selected.setVisible(not self.raster)
        self.load(None)
        self.box.layerChanged.connect(self.changed)
        self.selected.toggled.connect(self.changed)
        QgsProject.instance().layerWillBeRemoved["QString"].connect(self._forget)

    def _forget(self, layer_id: str) -> None:
        """Else the box would move to a neighbouring layer by itself."""
        if (layer := self.box.currentLayer()) and layer.id() == layer_id:
            self.load(None)

    def _identity(self) -> list[str]:
        layer = self.box.currentLayer()
        return [layer.id(), "" if self.raster else layer.subsetString(), layer.crs().authid()] if layer else []

    def _show(self, layer: Any, in_file: bool) -> None:
        path = self._loaded.get("path", self._loaded.get("constant_m"))
        name = Path(path).name if isinstance(path, str) else tr("as in the study file")
        self.box.setAllowEmptyLayer(False)
        self.box.setAllowEmptyLayer(True, name if in_file else self._empty)
        self.box.setLayer(layer)
        if not self.box.currentLayer() or self.box.currentLayer() != layer:
            self.box.setCurrentIndex(0)

    def load(self, value: Any) -> None:
        self._value, self._loaded = value, sources.as_source(value)
        layer = sources.layer_for(self._loaded, self.raster, self.fill)
        self._show(layer, bool(value) and layer is None)
        self._loaded_as = self._identity()
        self.selected.setChecked(False)

    def source(self, folder: Path, stem: str) -> Any:
        layer = self.box.currentLayer()
        edited = layer is not None and not self.raster and (self.selected.isChecked() or layer.isModified())
        if self._identity() == self._loaded_as and not edited:
            return self._value
        if layer is None:
            return None
        own = (
            sources.raster_source(layer)
            if self.raster
            else sources.vector_source(layer, self.selected.isChecked(), folder, stem)
        )
        same = self._identity()[:1] == self._loaded_as[:1]
        return {**{key: v for key, v in self._loaded.items() if same and key not in sources.OF_THE_FILE}, **own}

    def state(self) -> dict[str, Any]:
        now = {"layer": "".join(self._identity()[:1]), "selected": self.selected.isChecked()}
        return {"layers": {"source": self._value}, "loaded_as": self._loaded_as, **now}

    def restore(self, state: dict[str, Any]) -> None:
        self._value, self._loaded_as = state["layers"]["source"], state["loaded_as"]
        self._loaded = sources.as_source(self._value)
        self._show(QgsProject.instance().mapLayer(state["layer"]), bool(self._value) and not self._loaded_as)
        self.selected.setChecked(state["selected"])


class ExclusionPicker(LayerPicker):
    fill = {"style": "b_diagonal", "color": "#d55e00", "outline_color": "#d55e00"}

    def __init__(self) -> None:
        self.buffer, self.bars_cables, self.remove = QSpinBox(), QCheckBox(tr("No cables")), QToolButton()
        self.buffer.setRange(0, 500_000)
        super().__init__(LayerFilter.HasGeometry)
        self.buffer.setSingleStep(100)
        self.buffer.setPrefix(tr("Buffer "))
        self.buffer.setSuffix(" m")
        self.bars_cables.setToolTip(tr("Untick it if cables may cross, as they may a shipping lane"))
        self.remove.setIcon(QgsApplication.getThemeIcon("/symbologyRemove.svg"))
        self.remove.setToolTip(tr("Remove this exclusion"))
        self.line.removeWidget(self.box)
        self.line.removeWidget(self.selected)
        lines = QVBoxLayout()
        lines.addWidget(row(self.box, self.remove))
        lines.addWidget(row(self.buffer, self.bars_cables, self.selected))
        self.line.addLayout(lines)
        self.buffer.valueChanged.connect(self.changed)
        self.bars_cables.toggled.connect(self.changed)

    def load(self, value: Any) -> None:
        super().load(value)
        self.buffer.setValue(round(self._loaded.get("buffer_m", 0)))
        self.bars_cables.setChecked(self._loaded.get("bars_cables", True))

    def source(self, folder: Path, stem: str) -> Any:
        if (value := super().source(folder, stem)) is None:
            return None
        source = sources.as_source(value)
        changes: Source = {} if value is self._value else {"name": source.get("name") or self.box.currentLayer().name()}
        if self.buffer.value() != round(source.get("buffer_m", 0)):
            changes["buffer_m"] = self.buffer.value()
        if self.bars_cables.isChecked() != source.get("bars_cables", True):
            changes["bars_cables"] = self.bars_cables.isChecked()
        return {**source, **changes} if changes else value

    def state(self) -> dict[str, Any]:
        return {**super().state(), "buffer_m": self.buffer.value(), "bars_cables": self.bars_cables.isChecked()}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self.buffer.setValue(state["buffer_m"])
        self.bars_cables.setChecked(state["bars_cables"])


class ExclusionList(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.pickers: list[ExclusionPicker] = []
        self.lines, add = (
            QVBoxLayout(self),
            QPushButton(QgsApplication.getThemeIcon("/symbologyAdd.svg"), tr("Add an exclusion")),
        )
        self.lines.setContentsMargins(0, 0, 0, 0)
        self.lines.addWidget(add)
        add.clicked.connect(lambda: self.add())

    def add(self) -> ExclusionPicker:
        picker = ExclusionPicker()
        self.lines.insertWidget(len(self.pickers), picker)
        self.pickers.append(picker)
        picker.changed.connect(self.changed)
        picker.remove.clicked.connect(lambda: self._remove(picker))
        return picker

    def _remove(self, picker: ExclusionPicker) -> None:
        self.pickers.remove(picker)
        picker.hide()
        picker.deleteLater()
        self.changed.emit()

    def _resized(self, count: int) -> list[ExclusionPicker]:
        for picker in list(self.pickers):
            self._remove(picker)
        return [self.add() for _ in range(count)]

    def load(self, value: Any) -> None:
        values = value if isinstance(value, list) else [value] * (value is not None)
        for index, picker in enumerate(self._resized(len(values))):
            picker.load(values[index])

    def source(self, folder: Path, stem: str) -> Any:
        return [source for picker in self.pickers if (source := picker.source(folder, stem))] or None

    def state(self) -> list[dict[str, Any]]:
        return [picker.state() for picker in self.pickers]

    def restore(self, state: list[dict[str, Any]]) -> None:
        for index, picker in enumerate(self._resized(len(state))):
            picker.restore(state[index])
