"""The uniformity of a bath, as text and as plain values."""

from dataclasses import asdict
from typing import Any

from t90.methods.uniformity.analysis import Uniformity
from t90.report.text import table_text


def uniformity_values(uniformity: Uniformity) -> dict[str, Any]:
    return asdict(uniformity) | {"u_mK": uniformity.u_mK, "u_fixed_wells_mK": uniformity.u_fixed_wells_mK}


def uniformity_text(uniformities: list[Uniformity]) -> str:
    rows = [
        [
            "" if uniformity.temperature_C is None else f"{uniformity.temperature_C:z.1f}",
            *(
                f"{mK:.2f}"
                for mK in (
                    uniformity.radial_mK,
                    uniformity.axial_mK,
                    uniformity.stability_mK,
                    uniformity.u_mK,
                )
            ),
        ]
        for uniformity in uniformities
    ]
    lines = [table_text(("°C", "Radial, mK", "Axial, mK", "Stability, mK", "u, mK"), rows, ">>>>>")]
    for uniformity in uniformities:
        if not uniformity.steady:
            lines.append(
                "That u is for thermometers that are placed at random. For a comparison between two wells, whose "
                f"difference counts in full, u is {uniformity.u_fixed_wells_mK:.2f} mK."
            )
    return "\n".join(lines)
