"""The energy of a row of turbines under two wake models. No GIS is needed."""

import numpy as np

import owfgis

turbine = owfgis.read_turbine("iea-15mw")
wind = owfgis.read_wind({"height_m": 150, "frequency": [1, 2, 3, 6], "weibull_a": 11, "weibull_k": 2.2})
x_m, y_m = 1200 * np.arange(8), np.zeros(8)

for wake in (owfgis.Jensen(k=0.04), owfgis.Gauss()):
    energy = owfgis.annual_energy(x_m, y_m, turbine, wind, wake)
    print(f"{type(wake).__name__}: {energy.wake_gwh:.0f} of {energy.gross_gwh:.0f} GWh a year is left after wakes")
