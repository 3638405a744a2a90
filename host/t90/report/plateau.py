"""A plateau as text."""

from t90.metrology.plateau.search import Plateau


def value_text(value: float, unit: str) -> str:
    """Format a temperature or a resistance, with a resolution of 0.01 mK or better."""
    return f"{value:z.5f} °C" if unit == "C" else f"{value:#.9g} Ω"


def plateau_text(plateau: Plateau) -> str:
    """Format the plateau's figures and the log's other flat stretches. Warnings are not included."""
    how = "smoothed maximum" if plateau.kind == "freeze" else "flattest part"
    rows = {"Value": f"{value_text(plateau.value, plateau.unit)}  ({how}, at {plateau.value_s:.0f} s)"}
    if plateau.ohm_per_K:
        known = plateau.temperature_C is not None
        rows["Scale"] = f"{plateau.ohm_per_K:.4g} Ω/K, {'from the probe' if known else 'assumed'}"
        if plateau.temperature_C is not None:
            rows["Temperature"] = value_text(plateau.temperature_C, "C")
    if plateau.supercool_K is not None:
        rows["Supercool"] = f"{plateau.supercool_K:.3f} K, at {plateau.supercool_s:.0f} s"
        rows["Recalescence"] = f"{plateau.recalescence_s:.0f} s"
    elif plateau.kind == "freeze":
        rows["Supercool"] = "not seen"
    rows["Start"] = f"{plateau.start_s:.0f} s"
    rows["End"] = f"{plateau.end_s:.0f} s" + ("" if plateau.ended else "  (the log stops here)")
    rows["Duration"] = f"{plateau.duration_s / 3600:.2f} h"
    rows["Slope"] = f"{plateau.slope_mK_per_h:+z.3f} mK/h  (central 80 %)"
    rows["Span"] = f"{plateau.span_mK:.2f} mK  (central 80 %)"
    rows["Noise"] = f"{plateau.noise_mK:.2f} mK"
    place = "near" if plateau.temperature_C is not None else "probably at"
    lines = [
        plateau.kind.capitalize() + (f", {place} the {plateau.point} point" if plateau.point else ""),
        "",
    ]
    lines += [f"{name:<14}{text}" for name, text in rows.items()]
    if plateau.others:
        lines += ["", "Other flat stretches"]
        lines += [
            f"  {other.kind:<8}{other.start_s:8.0f} s to {other.end_s:.0f} s, "
            f"{value_text(other.value, plateau.unit)}"
            for other in plateau.others
        ]
    return "\n".join(lines)
