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
    "standards": "Standard resistors, by name. Each run calculates the resistance for the day on which it starts.",
    "furnaces": "Furnaces, by name. The board drives one at a time.",
    "cells": "Fixed-point cells, by point: TPW, Hg, Ga, In, Sn, Zn, Al, Ag, Ar, O2, Ne, eH2, eH2-17, eH2-20.\n"
    "# TPW is the triple point of water, which is also called the water point.",
    "thermometers": "Thermometers, by serial number. Thermometers in the same run need different channels.",
    "indicators": "Thermometers with a display of their own, by serial number.",
    "baths": "Baths, dry blocks, ice points and multi-entrance cells (with several wells), for comparisons.\n"
    "# `t90 uniformity run` measures their uniformity.",
    "blackbodies": "Blackbody sources, for calibrating infrared thermometers.\n"
    "# A key that ends in _K takes one figure, or one for each temperature: [[°C, K], ...].",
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
    resistor = {"certificate": EXAMPLE, "certified_ohm": 25.0, "certified_on": datetime.date.today()}
    document = {
        "name": "My laboratory",
        "standard": "25-ohm",
        "monitor": "MONITOR-1",
        "standards": {"25-ohm": resistor},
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
        "# This file describes the lab's equipment. Each run keeps a copy, so a change here never alters a "
        "past result.",
        "# To use a key or a table that is commented out, delete the # before it, and enter your value.",
        "# A key that begins with u_ is a standard uncertainty. One that begins with U_ is an expanded uncertainty,",
        "# at k = 2. An uncertainty that you leave out is listed as missing in the budgets. Enter 0 if you mean zero.",
        "",
    ]
    lines += key_lines(config, skip={"recipes", *_SINGLES, *_GROUPS})
    for name in _SINGLES:
        if single := getattr(config, name):
            lines += ["", f"[{name}]", *key_lines(single)]
    for group, comment in _GROUPS.items():
        lines += ["", f"# {comment}"]
        if not getattr(config, group) and group in _BLANKS:
            for line in (f"[{group}.NAME]", *key_lines(_BLANKS[group])):
                lines.append(line if line.startswith("# ") else f"# {line}")
        for number, (name, table) in enumerate(getattr(config, group).items()):
            heading = name if name.replace("-", "").isalnum() and name.isascii() else json.dumps(name)
            if number > 0:
                lines.append("")
            lines += [f"[{group}.{heading}]", *key_lines(table, explain=number == 0)]
    lines += [
        "",
        f"# Recipes say how a fixed point is realised. The table [recipes.{ALL_POINTS}] applies to every point, and a",
        "# table such as [recipes.Zn] to one point. The values below are the defaults; some points have their own.",
    ]
    if ALL_POINTS not in config.recipes:
        lines.append(f"# [recipes.{ALL_POINTS}]")
    lines += [f"# {line}" for line in key_lines(Recipe())]
    recipes = tomli_w.dumps({"recipes": config.recipes}) if config.recipes else ""
    return "\n".join(lines) + "\n" + recipes
