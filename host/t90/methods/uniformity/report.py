"""The uniformity of a bath, as text and as plain values."""

from dataclasses import asdict
from typing import Any

from t90.methods.uniformity.analysis import Uniformity
from t90.report.text import table_text


def uniformity_values(zone: Uniformity) -> dict[str, Any]:
    return asdict(zone) | {"u_mK": zone.u_mK}


def uniformity_text(zones: list[Uniformity]) -> str:
    rows = [
        [
            "" if z.temperature_C is None else f"{z.temperature_C:z.1f}",
            *(f"{mK:.2f}" for mK in (z.radial_mK, z.axial_mK, z.stability_mK, z.u_mK)),
        ]
        for z in zones
    ]
    return table_text(("°C", "Radial, mK", "Axial, mK", "Stability, mK", "u, mK"), rows, ">>>>>")
