"""A fixed-point calibration as text."""

from collections.abc import Sequence

from t90.analysis.fixed_point_fit import Calibration
from t90_core.fixed_points import SUBRANGES

_CORRECTIONS = {
    "head": "head_mK",
    "pressure": "pressure_mK",
    "cell": "cell_mK",
    "to 0.01 °C": "stated_temperature_mK",
}


def calibration_text(calibration: Calibration) -> str:
    """The visits, W at each point, the purity criteria and the coefficients. Warnings are not included."""
    span = SUBRANGES[calibration.subrange]
    parts = [
        [f"ITS-90 sub-range {span.number}, {span.low_C:.7g} °C to {span.high_C:.7g} °C"],
        _visits(calibration),
        _points(calibration),
        [
            f"SPRT purity criteria: {'met' if calibration.is_sprt else 'NOT MET'}",
            *(f"  {criterion}" for criterion in calibration.purity),
        ],
        _result(calibration),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts)


def _visits(calibration: Calibration) -> list[str]:
    visits = calibration.visits
    unit = {"resistance_ohm": "Ω", "ratio": "ratio", "w": "W"}[calibration.quantity]
    columns = {("Visit", ""): [visit.point for visit in visits]}
    columns["reading", unit] = [f"{visit.reading:#.9g}" for visit in visits]
    if any(visit.self_heating_mK is not None for visit in visits):
        columns["self-heating", "mK"] = [_optional(visit.self_heating_mK, ".3f") for visit in visits]
    for heading, name in _CORRECTIONS.items():
        if any(values := [getattr(visit, name) for visit in visits]):
            columns[heading, "mK"] = [_optional(value or None, "+.3f") for value in values]
    if len(columns) > 2:
        columns["corrected", unit] = [f"{visit.corrected:#.9g}" for visit in visits]
    columns["W", ""] = ["" if visit.point == "TPW" else f"{visit.w:.8f}" for visit in visits]
    return _aligned([[*heading, *cells] for heading, cells in columns.items()])


def _points(calibration: Calibration) -> list[str]:
    rows = [("Point", "t90 / °C", "W", "use")]
    for name, w in calibration.w.items():
        use = "fitted" if name in SUBRANGES[calibration.subrange].points else "out of range"
        if name in calibration.checks_mK:
            use = f"check: {calibration.checks_mK[name]:+.3f} mK"
        rows.append((name, f"{calibration.temperatures_C[name]:.4f}", f"{w:.8f}", use))
    return _aligned(list(zip(*rows, strict=True)))


def _result(calibration: Calibration) -> list[str]:
    lines = []
    if calibration.tpw_spread_mK is not None:
        lines.append(f"The TPW visits span {calibration.tpw_spread_mK:.2f} mK.")
    if (current_mA := calibration.current_mA) is not None:
        lines.append(f"The result holds at {f'{current_mA:.4g} mA' if current_mA else 'zero current'}.")
    r_tpw_ohm = calibration.r_tpw_ohm
    lines.append("R_tpw is not known" if r_tpw_ohm is None else f"R_tpw = {r_tpw_ohm:#.9g} Ω")
    # Sub-range 1's terms cancel to a part in thousands, so its coefficients need this many digits.
    return lines + [f"{name:<5} = {value: .9e}" for name, value in calibration.coefficients.items()]


def _optional(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def _aligned(columns: Sequence[Sequence[str]]) -> list[str]:
    """Columns side by side: the first set left, the others right."""
    padded = [
        [(cell.rjust if place else cell.ljust)(max(map(len, column))) for cell in column]
        for place, column in enumerate(columns)
    ]
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
