"""The owfgis plugin for QGIS: forms in, a study file out, the engine in another process, layers back.

It is free software, under the GNU General Public License, version 2 or later. It keeps to Python 3.9, which the
Windows builds of QGIS 3.22 have.
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from owfgis_qgis.plugin import Plugin

    return Plugin(iface)
