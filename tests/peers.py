"""The same turbine and wind, handed to PyWake and FLORIS."""

import numpy as np


def pywake_turbine(turbine):
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    speed = np.r_[0, turbine.speed_ms[0] - 1e-6, turbine.speed_ms, turbine.speed_ms[-1] + 1e-6, 100]
    curves = PowerCtTabular(speed, np.pad(turbine.power_kw, 2), "kW", np.pad(turbine.thrust, 2))
    return WindTurbine(turbine.name, turbine.rotor_diameter_m, turbine.hub_height_m, curves)


def pywake_jensen(turbine, k=0.04, **options):
    from py_wake.deficit_models import NOJDeficit
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.site import UniformSite
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind

    deficit = NOJDeficit(k=k, ct2a=ct2a_mom1d, **options)
    return PropagateDownwind(UniformSite(), pywake_turbine(turbine), deficit, superpositionModel=SquaredSum())


def pywake_gwh(model, x, y, flow, **options):
    """For each turbine."""
    watts = model(
        x, y, wd=flow.direction_deg, ws=flow.speed_ms, TI=flow.turbulence_intensity[0], **options
    ).Power.values
    return (watts * flow.probability).sum(axis=(1, 2)) * 8760 / 1e9
