"""Writing a new lab.toml, with a comment on each key."""

import datetime
import json

import tomli_w

from t90.config.equipment import EXAMPLE, Bath, Indicator
from t90.config.infrared import Blackbody, Pyrometer
from t90.config.lab import ALL_POINTS, LabConfig
from t90.config.recipe import Recipe
from t90.files.checking import checked
from t90.files.toml_writer import key_lines

_SINGLES = ("laboratory", "readout", "emulator")
_GROUPS = {
    "standards": "Standard resistors. Each run works the value out for its first day.",
    "furnaces": "Furnaces. The board drives one at a time.",
    "cells": "Cells, one for each point: TPW, Hg, Ga, In, Sn, Zn, Al, Ag, Ar, O2, Ne, eH2, eH2-17, eH2-20.",
    "thermometers": "Thermometers, by serial number. Those of one run need different channels.",
    "indicators": "Thermometers with a display of their own, by serial number.",
    "baths": "Baths, dry blocks, ice points and multi-entrance cells, for comparisons.",
    "blackbodies": "Sources for infrared thermometers. U_ is expanded, and any other figure is ± that much.",
    "pyrometers": "Infrared thermometers, by serial number.",
}
_BLANKS = {
    "indicators": Indicator(serial="-", resolution_K=0.01),
    "baths": Bath(name="-"),
    "blackbodies": Blackbody(bath="NAME", aperture_mm=65, wall_emissivity=0.95),
    "pyrometers": Pyrometer(band_um=(8, 14), emissivity_setting=0.95, resolution_K=0.1),
}


def example_config() -> LabConfig:
    water = {"delta_2h_permil": 0.0, "delta_17o_permil": 0.0, "delta_18o_permil": 0.0}
    metal = {"furnace": "three-zone", "pressure_kPa": 101.325, "impurity_ppm": 1.0}
    standard = {"certificate": EXAMPLE, "certified_ohm": 25.0, "certified_on": datetime.date.today()}
    document = {
        "name": "My laboratory",
        "standard": "25-ohm",
        "monitor": "MONITOR-1",
        "standards": {"25-ohm": standard},
        "furnaces": {"three-zone": {}},
        "cells": {
            point: {"serial": EXAMPLE, "depth_mm": 180.0, **values}
            for point, values in (("TPW", water), ("Ga", {}), ("Sn", metal), ("Zn", metal))
        },
        "thermometers": {"SPRT-1": {"channel": 1}, "MONITOR-1": {"channel": 2}},
    }
    return checked(LabConfig, document)


def lab_file_text(config: LabConfig) -> str:
    lines = [
        "# This lab's equipment. Each run keeps a copy, so a change here never alters a past result.",
        "# A key that begins with u_ is a standard uncertainty, and one with U_ an expanded one, at k = 2.",
        "# One that is left out is listed as missing in every budget. Write 0 where you mean zero.",
        "",
    ]
    lines += key_lines(config, skip={"recipes", *_SINGLES, *_GROUPS})
    for name in _SINGLES:
        if single := getattr(config, name):
            lines += ["", f"[{name}]", *key_lines(single)]
    for group, comment in _GROUPS.items():
        lines += ["", f"# {comment}"]
        if not getattr(config, group) and group in _BLANKS:
            lines += [
                f"# {line}".replace("# # ", "# ") for line in (f"[{group}.NAME]", *key_lines(_BLANKS[group]))
            ]
        for number, (name, table) in enumerate(getattr(config, group).items()):
            heading = name if name.replace("-", "").isalnum() and name.isascii() else json.dumps(name)
            lines += [""] * bool(number) + [f"[{group}.{heading}]", *key_lines(table, explain=not number)]
    lines += [
        "",
        f"# Recipes: [recipes.{ALL_POINTS}] holds at every point, and [recipes.Zn] and the like at one. These are the",
        "# defaults; some points have others of their own. Offsets are from the point's temperature.",
        *([] if ALL_POINTS in config.recipes else [f"# [recipes.{ALL_POINTS}]"]),
        *(f"# {line}" for line in key_lines(Recipe())),
    ]
    recipes = tomli_w.dumps({"recipes": config.recipes}) if config.recipes else ""
    return "\n".join(lines) + "\n" + recipes
