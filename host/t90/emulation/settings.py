"""The lab.toml of an emulated lab: the labels on its equipment, and the uncertainties that a lab would enter."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from t90.config.lab import EMULATOR, LabConfig
from t90_core.fixed_points import POINTS

_FURNACES = {"three-zone": {"zones": 3, "limit_C": 700}, "heat-pipe": {"zones": 1, "limit_C": 1000}}
# The zeros are effects that are not emulated.
_CELL = {"certificate": "SIM", "U_mK": 0, "u_isotopes_mK": 0, "u_depth_mm": 2, "u_pressure_kPa": 0.1}
_CELL |= {"u_heat_flux_mK": 0.03, "u_repeatability_mK": 0.05}
_SPRT = {"u_oxidation_mK": 0, "u_strain_mK": 0, "u_leakage_mK": 0, "u_insulation_mK": 0}
_REFERENCE_THERMOMETER = {"certificate": "SIM", "u_drift_mK": 0, "u_short_drift_mK": 0}
_HART = {"driver": "hart", "port": EMULATOR, "wells": 4}
# The key "zone" holds a bath's uniformity. Each row has °C, and the radial, axial and stability figures in mK.
_BATHS = {
    "ice": {"driver": "manual", "ice": True, "wells": 4, "u_ice_mK": 2.3, "zone": [[0, 0.5, 0.4, 0.6]]},
    "cold-bath": _HART | {"min_C": -45, "max_C": 80, "zone": [[-45, 2.5, 1.3, 8], [80, 2.3, 1.2, 7]]},
    "oil-bath": _HART
    | {"min_C": 50, "max_C": 300, "idle_C": 50, "zone": [[50, 1.6, 0.8, 5], [300, 7.3, 3.9, 24]]},
    "block": {"min_C": 35, "max_C": 450, "wells": 4, "rate_K_per_min": 6},
    "cell": {"plateau_C": 117, "wells": 4, "rate_K_per_min": 6},
}
_BLACKBODY = {
    "bath": "blackbody",
    "emissivity_within": 0.0015,
    "wall_emissivity": 0.9,
    "wall_emissivity_within": 0.02,
    # Its bottom radiates to the room, so it is always the colder. The lab corrects for half of its limit.
    "surface_offset_K": [[35, -0.015], [450, -0.35]],
    "gradient_K": [[35, 0.03], [450, 0.7]],
    "U_gradient_thermometer_K": 0.05,
    "homogeneity_K": 0,
    "stability_K": 0.02,
}
_PYROMETER = {"maker": "t90", "model": "emulated pyrometer", "size_of_source_K": [[35, 0.02], [450, 0.3]]}


def emulated_config(labels: Mapping[str, Any], options: Mapping[str, object]) -> LabConfig:
    resistor = {"certificate": "SIM", "certified_ohm": labels["standard_ohm"], "certified_on": date.today()}
    document = {
        "name": "Emulated lab",
        "port": EMULATOR,
        "standard": "SIM",
        "laboratory": {"address": "Inside the t90 emulator", "country": "ZZ"},
        "readout": {"u_interference_mK": 0.01},
        "emulator": options,
        "standards": {"SIM": resistor | {"U_ppm": 0.5, "u_drift_ppm_per_year": 0.5, "u_bath_K": 0.01}},
    }
    thermometers = {serial: {"maker": "t90", **label} for serial, label in labels["thermometers"].items()}
    if options["equipment"] == "fixed points":
        cells = {
            point: {"serial": f"SIM-{point}", **label, **_CELL, **_placing(point)}
            for point, label in labels["cells"].items()
        }
        sprts = {serial: thermometer | _SPRT for serial, thermometer in thermometers.items()}
        document |= {"monitor": list(sprts)[1], "furnaces": _FURNACES, "cells": cells, "thermometers": sprts}
    else:
        thermometers = {
            serial: thermometer | (_REFERENCE_THERMOMETER if "probe" in thermometer else {})
            for serial, thermometer in thermometers.items()
        }
        indicators = {serial: {"maker": "t90", **label} for serial, label in labels["indicators"].items()}
        block = _BATHS["block"] | {"zone": [[35, 3.2, 1.6, 12], [450, 29, 14, 12]]}  # type: ignore[operator]
        baths = {"block": block} if options["equipment"] == "field" else _BATHS
        document |= {"thermometers": thermometers, "indicators": indicators, "baths": baths}
    if options["equipment"] == "infrared":
        document |= {
            "thermometers": {
                serial: thermometer for serial, thermometer in thermometers.items() if "probe" in thermometer
            },
            "indicators": {},
            "baths": {"blackbody": _BATHS["block"]},
            "blackbodies": {"cavity": _BLACKBODY | labels["blackbody"]},
            "pyrometers": {serial: _PYROMETER | label for serial, label in labels["pyrometers"].items()},
        }
    return LabConfig.model_validate(document)


def _placing(name: str) -> dict[str, object]:
    point = POINTS[name]
    if point.kind == "freeze":
        return {"furnace": "heat-pipe" if name in ("Al", "Ag") else "three-zone"}
    return {"temperature_C": point.t90_C} if point.kind == "vapour" else {}
