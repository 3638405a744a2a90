"""What is written on the equipment and its certificates. A host is told nothing else about the lab."""

from random import Random
from typing import Any

from t90_hil.physics.lab import Lab
from t90_hil.physics.radiation import Blackbody
from t90_hil.physics.thermometer import Sprt, Thermometer

_REFERENCE_U_MK = 3.0


def labels_of(lab: Lab, random: Random) -> dict[str, Any]:
    thermometers: dict[str, dict[str, Any]] = {
        thermometer.serial: {
            "channel": channel,
            "nominal_ohm": thermometer.nominal_ohm,
            "model": f"emulated {'SPRT' if isinstance(thermometer, Sprt) else 'Pt100'}",
        }
        for channel, thermometer in lab.usual_channels.items()
        if isinstance(thermometer, Thermometer)
    }
    if lab.equipment != "fixed points":
        thermometers[lab.uut.serial] |= _certificate(lab.uut, random)
    cells = sorted(lab.cells.items(), key=lambda item: item[0] != "TPW")
    return {
        "standard_ohm": lab.standard_resistor.value_ohm,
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
            point: {
                "depth_mm": cell.depth_mm,
                "pressure_kPa": cell.pressure_kPa,
                "impurity_ppm": cell.grade_ppm,
            }
            for point, cell in cells
        },
    }


def _certificate(sprt: Sprt, random: Random) -> dict[str, Any]:
    """Return the reference thermometer's certificate from another lab.

    Its errors agree with its uncertainty.
    """
    u_K = _REFERENCE_U_MK / 2000
    coefficients = {
        "a": sprt.coefficients["a"] + random.gauss(0, 0.4 * u_K / 200),
        "b": sprt.coefficients["b"],
    }
    r_tpw_ohm = sprt.r_tpw_ohm * (1 + random.gauss(0, 0.4 * u_K / 250))
    heating_mK = round(sprt.self_heating_K_per_W * sprt.r_tpw_ohm * 1e-3, 1)
    probe = {"r_tpw_ohm": r_tpw_ohm, "current_mA": 0, "its90": {"5": coefficients, "8": coefficients}}
    return {"probe": probe, "U_mK": _REFERENCE_U_MK, "self_heating_mK": heating_mK}
