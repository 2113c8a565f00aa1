"""Adding viewpoints by clicking on the map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsFeature, QgsFeatureRequest, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtWidgets import QToolButton
from qgis_plugin_tools.tools.i18n import tr

from owfgis_qgis.pickers import LayerPicker

_FIELDS = "field=name:string&field=height_m:double&field=weight:double&field=bearing_deg:double"


class ViewpointTool(QgsMapToolEmitPoint):
    """Points go into the chosen layer as unsaved edits, or into a new scratch layer."""

    def __init__(self, canvas: Any, picker: LayerPicker, button: QToolButton) -> None:
        super().__init__(canvas)
        self.picker = picker
        button.setIcon(QgsApplication.getThemeIcon("/mActionCapturePoint.svg"))
        button.setToolTip(tr("Add viewpoints by clicking on the map"))
        button.setCheckable(True)
        button.clicked.connect(lambda on: canvas.setMapTool(self) if on else canvas.unsetMapTool(self))
        self.setButton(button)
        self.canvasClicked.connect(self.add)

    def _layer(self) -> QgsVectorLayer:
        chosen = self.picker.box.currentLayer()
        own_geometry = chosen is not None and ".csv" not in chosen.source().lower()
        if own_geometry and (chosen.isEditable() or chosen.startEditing()):
            return chosen
        layer = QgsVectorLayer(f"Point?crs=EPSG:4326&{_FIELDS}", tr("Viewpoints"), "memory")
        if chosen is not None:  # it cannot be edited, so its points are carried over
            layer = chosen.materialize(QgsFeatureRequest())
            layer.setName(tr("Viewpoints"))
        QgsProject.instance().addMapLayer(layer)
        self.picker.box.setLayer(layer)
        layer.startEditing()
        return layer

    def add(self, point: Any, *_: Any) -> None:
        layer = self._layer()
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromPointXY(self.toLayerCoordinates(layer, point)))
        if (name := layer.fields().lookupField("name")) >= 0:
            feature.setAttribute(name, tr("Viewpoint {}", layer.featureCount() + 1))
        layer.addFeature(feature)
        layer.triggerRepaint()
