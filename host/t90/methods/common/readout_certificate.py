"""One channel of a readout, as its certificate describes it."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

import numpy as np

from t90.errors import InputError
from t90.files.headings import Role
from t90.files.stated_uncertainty import COVERAGE, EXPANDED, STANDARD, UNCERTAINTY_WORDS, stated_term
from t90.files.strict_table import REMARK, UNIT, Cells, StrictTable
from t90.metrology.uncertainty.budget import Term
from t90.metrology.uncertainty.units import RELATIVE, factor

ReadoutRows = dict[int, list[tuple[float, float, float]]]
_REACH = 0.05  # a reading may lie this share beyond the certificate's first or last one
_ROLES = (
    Role("channel", ("ch",)),
    Role("reading", ("nominal",), Role.ANY),
    Role("correction", (), Role.ANY),
    replace(EXPANDED, aliases=(*EXPANDED.aliases, *UNCERTAINTY_WORDS)),
    STANDARD,
    COVERAGE,
    UNIT,
    REMARK,
)


class ChannelCertificate:
    """The corrections of one channel, from rows of reading, correction and U (k = 2), all in ohms.

    The corrections are interpolated between the rows. With `regress`, they come from a straight line through them.
    """

    def __init__(self, rows: Sequence[Sequence[float]], regress: bool = False) -> None:
        self._readings, self._corrections, self._U = (
            np.array(sorted(map(tuple, rows)), dtype=float).reshape(-1, 3).T
        )
        if len(set(self._readings)) != len(rows) or len(rows) < 2 + regress or self._U.min() < 0:
            raise InputError(
                f"the readout's certificate needs {2 + regress} or more different readings for each channel in "
                "use, each with a U of 0 or more."
            )
        self._regression = Term("regression", 0.0, unit="Ω", source="the certificate is interpolated")
        if regress:
            line = np.polyval(np.polyfit(self._readings, self._corrections, 1), self._readings)
            dof = len(rows) - 2
            see_ohm = float(np.sqrt(np.sum((line - self._corrections) ** 2) / dof))
            self._regression = Term(
                "regression", see_ohm, dof=dof, unit="Ω", source="a line through the certificate"
            )
            self._corrections = line

    def corrected_ohm(self, reading_ohm: float) -> float:
        low, high = self._readings[0], self._readings[-1]
        if not low * (1 - _REACH) <= reading_ohm <= high * (1 + _REACH):
            raise InputError(
                f"{reading_ohm:.7g} Ω is outside the readout's certificate, {low:.4g} Ω to {high:.4g} Ω. "
                "Check the reading, and the certificate."
            )
        return reading_ohm + float(np.interp(reading_ohm, self._readings, self._corrections))

    def terms(self, reading_ohm: float) -> list[Term]:
        size_ohm = float(np.interp(reading_ohm, self._readings, self._U))
        return [
            Term("certificate", size_ohm, k=2, unit="Ω", source="the readout's certificate"),
            self._regression,
        ]


def read_readout_certificate(path: str | PathLike[str], warnings: list[str]) -> ReadoutRows:
    """Read the rows of reading, correction and U for each channel.

    If the table has no column for the channel, its rows are put under channel 0 and serve for every channel.
    """
    table = StrictTable(path, _ROLES)
    table.settle()
    for required in (["reading"], ["correction"], ["U", "u"]):
        table.require(*required)
    rows: ReadoutRows = {}
    for index in range(len(table)):
        row = Cells(table, index)
        reading, correction = row.measured("reading"), row.measured("correction")
        term = stated_term(row, "U", ("U", "u"), beside="reading")
        reading_ohm = reading.number * _ohms_in(reading.unit, row, None)
        correction_ohm = correction.number * _ohms_in(correction.unit, row, reading_ohm)
        U_ohm = 2 * term.u * _ohms_in(term.unit, row, abs(reading_ohm))
        rows.setdefault(round(row.number("channel") or 0), []).append((reading_ohm, correction_ohm, U_ohm))
    warnings += table.warnings
    return rows


def _ohms_in(unit: str, row: Cells, reading_ohm: float | None) -> float:
    """Give the ohms in one of a unit. A unit such as ppm is a share of the reading."""
    relative = factor(unit, RELATIVE)
    if relative and reading_ohm is not None:
        return relative * reading_ohm
    if ohms := factor(unit or "Ω", "Ω"):
        return ohms
    raise InputError(
        f"{row.where}: {unit[:20]!r} is not a unit of resistance. Use Ω, mΩ, µΩ or kΩ. A correction or a U may also "
        "be in ppm of the reading."
    )


def channel_certificate(rows: ReadoutRows, channel: int, regress: bool) -> ChannelCertificate:
    if not (channel_rows := rows.get(channel) or rows.get(0)):
        raise InputError(f"the readout's certificate has no channel {channel}. Add its rows.")
    return ChannelCertificate(channel_rows, regress)
