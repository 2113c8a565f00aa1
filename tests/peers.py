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


def floris_model(turbine, flow, curl=False):
    """FLORIS's default model, set to every flow case."""
    from floris import FlorisModel

    inputs = FlorisModel.get_defaults()
    for switch in ("enable_secondary_steering", "enable_yaw_added_recovery", "enable_transverse_velocities"):
        inputs["wake"][switch] = curl
    speed = np.r_[0, turbine.speed_ms[0] - 1e-6, turbine.speed_ms, turbine.speed_ms[-1] + 1e-6, 100]
    table = {"wind_speed": speed, "power": np.pad(turbine.power_kw, 2), "thrust_coefficient": np.pad(turbine.thrust, 2)}
    constants = {
        "ref_air_density": 1.225,
        "ref_tilt": 5.0,
        "cosine_loss_exponent_yaw": 1.88,
        "cosine_loss_exponent_tilt": 1.88,
    }
    sizes = {"hub_height": turbine.hub_height_m, "rotor_diameter": turbine.rotor_diameter_m, "TSR": 8.0}
    curves = {name: list(values) for name, values in table.items()} | constants
    inputs["farm"]["turbine_type"] = [{"turbine_type": "ours", **sizes, "power_thrust_table": curves}]
    inputs["logging"]["console"]["enable"] = False
    model = FlorisModel(inputs)
    model.set(
        wind_directions=np.repeat(flow.direction_deg, flow.speed_ms.size),
        wind_speeds=np.tile(flow.speed_ms, flow.direction_deg.size),
        turbulence_intensities=np.tile(flow.turbulence_intensity, flow.direction_deg.size),
        wind_shear=flow.shear_exponent,
    )
    return model


def floris_gwh(model, x, y, flow):
    """For each turbine."""
    model.set(layout_x=x, layout_y=y)
    model.run()
    return flow.probability.ravel() @ model.get_turbine_powers() * 8760 / 1e9
