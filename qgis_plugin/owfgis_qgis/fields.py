"""Widgets for a study's plain keys. Each gives None where the study's own default is wanted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QLabel, QLineEdit, QWidget
from qgis_plugin_tools.tools.i18n import tr

from owfgis_qgis.pickers import narrow, row


class Field(NamedTuple):
    widget: QWidget
    read: Callable[[], Any]
    show: Callable[[Any], None]
    signals: list[Any]


def text() -> Field:
    edit = QLineEdit()
    return Field(
        edit, lambda: edit.text().strip() or None, lambda value: edit.setText(str(value or "")), [edit.textChanged]
    )


def number(default: float | None, low: float, high: float, unit: str = "", decimals: int = 0, blank: str = "") -> Field:
    """With no default, the lowest value shows as `blank` and leaves the key out."""
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(low, high)
    box.setSuffix(f" {unit}" if unit else "")
    box.setSpecialValueText(blank)

    def read() -> Any:
        return None if default is None and box.value() == low else box.value() if decimals else int(box.value())

    def show(value: Any) -> None:
        box.setValue(value if isinstance(value, (int, float)) else low if default is None else default)

    return Field(box, read, show, [box.valueChanged])


def pair(least: Field, most: Field) -> Field:
    def read() -> Any:
        values = [value for value in (least.read(), most.read()) if value is not None]
        return [values[0], values[-1]] if values else None

    def show(value: Any) -> None:
        values = value if isinstance(value, list) and value else [value]
        least.show(values[0])
        most.show(values[-1])

    holder = row(least.widget, QLabel(tr("to")), most.widget)
    holder.layout().setStretch(2, 1)
    return Field(holder, read, show, least.signals + most.signals)


def choice(options: Sequence[tuple[str, Any]]) -> Field:
    """The first is the default. A value that is none of them is offered as one more."""
    box, values = narrow(QComboBox()), [value for _, value in options]
    box.addItems([label for label, _ in options])

    def show(value: Any) -> None:
        del values[len(options) :]
        box.removeItem(len(options))
        if value is not None and value not in values:
            values.append(value)
            box.addItem(tr("As in the study file"))
        box.setCurrentIndex(0 if value is None else values.index(value))

    return Field(box, lambda: values[min(box.currentIndex(), len(values) - 1)], show, [box.currentIndexChanged])


def file(kinds: str, hint: str) -> Field:
    """For a key that is a path, or a mapping that may have one."""
    chooser, loaded = QgsFileWidget(), [None]
    chooser.setFilter(kinds)

    def show(value: Any) -> None:
        path, loaded[0] = value.get("path") if isinstance(value, dict) else value, value
        chooser.setFilePath(path if isinstance(path, str) else "")
        chooser.lineEdit().setPlaceholderText(tr("As in the study file") if value else hint)

    def read() -> Any:
        path, before = chooser.filePath(), loaded[0]
        if isinstance(before, dict) and "path" in before and path:
            return {**before, "path": path}
        return path or (None if isinstance(before, str) else before)

    return Field(chooser, read, show, [chooser.fileChanged])
