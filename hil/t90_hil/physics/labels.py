"""What is written on the equipment and its certificates. It is all that a host is told."""

from random import Random
from typing import Any

from t90_hil.physics.lab import Lab
from t90_hil.physics.radiation import Blackbody
from t90_hil.physics.thermometer import Sprt, Thermometer

_STANDARD_U_MK = 3.0


def labels_of(lab: Lab, random: Random) -> dict[str, Any]:
    thermometers: dict[str, dict[str, Any]] = {
        one.serial: {
            "channel": channel,
            "nominal_ohm": one.nominal_ohm,
            "model": f"emulated {'SPRT' if isinstance(one, Sprt) else 'Pt100'}",
        }
        for channel, one in lab.usual.items()
        if isinstance(one, Thermometer)
    }
    if lab.equipment != "fixed points":
        thermometers[lab.unit.serial] |= _certificate(lab.unit, random)
    cells = sorted(lab.cells.items(), key=lambda item: item[0] != "TPW")
    return {
        "standard_ohm": lab.standard.value_ohm,
        "thermometers": thermometers,
        "indicators": {
            lab.indicator.serial: {"resolution_K": lab.indicator.RESOLUTION_K, "model": "emulated indicator"}
        },
        "pyrometers": {
            lab.pyrometer.serial: {
                "band_um": lab.pyrometer.BAND_UM,
                "emissivity_setting": lab.pyrometer.SETTING,
                "resolution_K": lab.pyrometer.RESOLUTION_K,
            }
        },
        "blackbody": {"aperture_mm": 65, "emissivity": Blackbody.NOMINAL_EMISSIVITY},
        "cells": {
            n: {"depth_mm": c.depth_mm, "pressure_kPa": c.pressure_kPa, "impurity_ppm": c.grade_ppm}
            for n, c in cells
        },
    }


def _certificate(sprt: Sprt, random: Random) -> dict[str, Any]:
    """From another lab, and wrong by about what it says."""
    u_K = _STANDARD_U_MK / 2000
    own = {"a": sprt.coefficients["a"] + random.gauss(0, 0.4 * u_K / 200), "b": sprt.coefficients["b"]}
    r_tpw_ohm = sprt.r_tpw_ohm * (1 + random.gauss(0, 0.4 * u_K / 250))
    heating_mK = round(sprt.self_heating_K_per_W * sprt.r_tpw_ohm * 1e-3, 1)
    probe = {"r_tpw_ohm": r_tpw_ohm, "current_mA": 0, "its90": {"5": own, "8": own}}
    return {"probe": probe, "U_mK": _STANDARD_U_MK, "self_heating_mK": heating_mK}
