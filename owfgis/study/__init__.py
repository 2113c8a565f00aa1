"""The validated study and its file format."""

from owfgis.study.study import Study, read_turbine, read_wind

__all__ = ["Study", "read_turbine", "read_wind"]
