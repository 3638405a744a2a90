"""The tables of a comparison: its readings, the readout's certificate, and a zone's readings."""

from dataclasses import dataclass, replace
from itertools import groupby
from os import PathLike
from statistics import median

from t90.analysis.comparison.points import ComparisonPoint, pair_up
from t90.analysis.comparison.readout import ChannelCertificate
from t90.analysis.comparison.zone import TESTS, ZoneReading
from t90.analysis.probe import Probe
from t90.errors import InputError
from t90.files.tables import Column, Table, read_table
from t90.files.value_table import RESISTANCE, SERIAL, TEMPERATURE

SETPOINT = Column("setpoint_C", ("set point", "nominal", "set"), "C")
INDICATION = Column("indication_C", ("display", "indicated", "indicated temperature"), "C")
_COLUMNS = (
    SETPOINT,
    Column("visit", ("stay", "step")),
    Column("time_s", ("timestamp", "elapsed"), "s"),
    Column("standard_ohm", ("reference", "ref", "std", "rs", "r std", "r ref", "sprt"), "ohm"),
    replace(RESISTANCE, aliases=(*RESISTANCE.aliases, "unit", "uut", "dut", "r uut", "r dut")),
    INDICATION,
    SERIAL,
    Column("channel", ("ch",)),
    TEMPERATURE,
)
_MOST_ROWS = 100_000
_NEW_SETPOINT_K = 1.0
ReadoutRows = dict[int, list[tuple[float, float, float]]]


@dataclass(frozen=True)
class Unit:
    points: list[ComparisonPoint]
    in_ohms: bool


def read_readout_certificate(path: str | PathLike[str], warnings: list[str]) -> ReadoutRows:
    """Rows of reading, correction and U, by channel. Without that column they are under 0, and serve for all."""
    sizes = [
        Column("reading_ohm", ("nominal",), "ohm"),
        Column("correction_ohm", (), "ohm"),
        Column("U_ohm", (), "ohm"),
    ]
    table = read_table(path, (Column("channel", ("ch",)), *sizes))
    rows: ReadoutRows = {}
    for channel, *row in zip(
        table.optional_numbers("channel"), *(table.numbers(c.name).tolist() for c in sizes), strict=True
    ):
        rows.setdefault(round(channel or 0), []).append((row[0], row[1], row[2]))
    warnings += table.warnings
    return rows


def channel_certificate(rows: ReadoutRows, channel: int, regress: bool) -> ChannelCertificate:
    if not (own := rows.get(channel) or rows.get(0)):
        raise InputError(f"the readout's certificate has no channel {channel}. Add its rows.")
    return ChannelCertificate(own, regress)


def read_comparison_table(
    path: str | PathLike[str],
    standard: Probe,
    readout: ReadoutRows | None = None,
    *,
    regress: bool = False,
    standard_channel: int = 1,
    names: str | None = None,
    sheet: str | None = None,
) -> tuple[dict[str, Unit], list[str]]:
    """The units by serial number, which is "" where the table names none; and the warnings."""
    table = read_table(path, _COLUMNS, names=names, sheet=sheet)
    if len(table) > _MOST_ROWS:
        raise InputError(
            f"{table.source}: has more than the limit of {_MOST_ROWS} rows. Average each setpoint."
        )
    table.require("standard_ohm")
    table.require("resistance_ohm", "indication_C")
    rows = _Rows(table, standard, readout, regress, standard_channel)
    units: dict[str, Unit] = {}
    for visit in rows.visits():
        for serial in dict.fromkeys(
            rows.serials[index] for index in visit if rows.readings[index] is not None
        ):
            point, in_ohms = rows.point(visit, serial)
            if units.setdefault(serial, Unit([], in_ohms)).in_ohms != in_ohms:
                raise InputError(
                    f"{table.where(visit[0])}: the unit has both ohms and indications. Give each a serial."
                )
            units[serial].points.append(point)
    if not units:
        raise InputError(f"{table.source}: has no reading of a unit. Fill in resistance_ohm or indication_C.")
    return units, table.warnings


class _Rows:
    def __init__(
        self, table: Table, standard: Probe, readout: ReadoutRows | None, regress: bool, channel: int
    ) -> None:
        self._table, self._standard = table, standard
        self.serials = table.optional_text("serial")
        self._channels = [round(number or 2) for number in table.optional_numbers("channel")]
        self._channel = channel
        used = {channel, *(self._channels if "resistance_ohm" in table else ())}
        self._certificates = {n: channel_certificate(readout, n, regress) for n in used} if readout else {}
        self._times = table.seconds("time_s").tolist() if "time_s" in table else list(range(len(table)))
        self._setpoints = table.optional_numbers("setpoint_C")
        self._ohms = table.optional_numbers("resistance_ohm")
        self.readings = table.optional_numbers("indication_C")
        self._standard_C: dict[int, float] = {}
        stated_C = table.optional_numbers("temperature_C")
        for index, (ohm, unit_ohm) in enumerate(
            zip(table.optional_numbers("standard_ohm"), self._ohms, strict=True)
        ):
            try:
                if unit_ohm is not None:
                    if not 1e-4 < unit_ohm < 1e6 or self.readings[index] is not None:
                        raise InputError(
                            f"the unit's {unit_ohm:g} Ω is a fault, or has an indication too. Correct it."
                        )
                    self.readings[index] = self._corrected(self._channels[index], unit_ohm)
                if ohm is not None:
                    self._standard_C[index] = standard.temperature(self._corrected(channel, ohm))
            except InputError as error:
                raise InputError(f"{table.where(index)}: {error}") from None
        if any(
            t_C is not None and abs(t_C - self._standard_C.get(i, t_C)) > 0.05
            for i, t_C in enumerate(stated_C)
        ):
            table.warnings.append(
                f"{table.source}: temperature_C is not used, and differs from the standard's. Check the probe file."
            )

    def visits(self) -> list[list[int]]:
        """Consecutive rows of one setpoint; but where most setpoints have one row, each row is a visit."""
        keys: list[object] = []
        for index, (name, setpoint_C) in enumerate(
            zip(self._table.optional_text("visit"), self._setpoints, strict=True)
        ):
            last = keys[-1] if keys else None
            if name or setpoint_C is not None:
                keys.append((name, setpoint_C))
            elif "setpoint_C" in self._table or "visit" in self._table or index not in self._standard_C:
                keys.append(last)
            else:
                near = isinstance(last, float) and abs(self._standard_C[index] - last) < _NEW_SETPOINT_K
                keys.append(last if near else self._standard_C[index])
        groups = [list(group) for _, group in groupby(range(len(keys)), keys.__getitem__)]
        counts = [
            max(map([self.serials[i] for i in group].count, {self.serials[i] for i in group}))
            for group in groups
        ]
        if "visit" in self._table or median(counts) > 1 or len(self._standard_C) < len(keys):
            return groups
        visits: list[list[int]] = []
        for group in groups:
            visits.append([])
            for index in group:
                if self.serials[index] in [self.serials[other] for other in visits[-1]]:
                    visits.append([])
                visits[-1].append(index)
        return visits

    def point(self, visit: list[int], serial: str) -> tuple[ComparisonPoint, bool]:
        table = self._table
        own = [
            (i, value) for i in visit if self.serials[i] == serial and (value := self.readings[i]) is not None
        ]
        standard = [(self._times[i] + 1e-9 * i, self._standard_C[i]) for i in visit if i in self._standard_C]
        first = own[0][0]
        if not standard:
            raise InputError(f"{table.where(first)}: this setpoint has no reading of the standard. Add one.")
        if (span_K := max(t for _, t in standard) - min(t for _, t in standard)) > _NEW_SETPOINT_K:
            raise InputError(
                f"{table.where(first)}: the standard moves by {span_K:.1f} K at this setpoint. Check its rows."
            )
        in_ohms = self._ohms[first] is not None
        temperature_C, reading, terms = pair_up(
            sorted(standard), [(self._times[i] + 1e-9 * i, x) for i, x in own], in_ohms
        )
        sides = [
            ("standard", self._channel, self._standard.resistance(temperature_C)),
            ("unit", self._channels[first], reading),
        ]
        for side, channel, ohm in sides[: 1 + in_ohms] if self._certificates else ():
            terms += [
                replace(t, name=f"{side} channel {t.name}") for t in self._certificates[channel].terms(ohm)
            ]
        setpoint_C = next(
            (t_C for i in visit if (t_C := self._setpoints[i]) is not None), float(round(temperature_C))
        )
        slope = self._standard.slope_ohm_per_K(temperature_C)
        return ComparisonPoint(
            setpoint_C, temperature_C, reading, slope, f"row {table.row(first)}", terms
        ), in_ohms

    def _corrected(self, channel: int, ohm: float) -> float:
        return self._certificates[channel].corrected_ohm(ohm) if self._certificates else ohm


def read_zone_table(
    path: str | PathLike[str], names: str | None, sheet: str | None
) -> tuple[list[ZoneReading], list[str]]:
    columns = (
        Column("test"),
        Column("place", ("well", "position")),
        Column("first_C", (), "C"),
        Column("second_C", (), "C"),
    )
    table = read_table(path, columns, names=names, sheet=sheet)
    tests = [text.lower() for text in table.text("test")]
    for index, test in enumerate(tests):
        if test not in TESTS:
            raise table.error(index, "test", f"is not known. Use {', '.join(TESTS)}.")
    rows = zip(
        tests,
        table.text("place"),
        table.numbers("first_C").tolist(),
        table.optional_numbers("second_C"),
        strict=True,
    )
    return [ZoneReading(*row) for row in rows], table.warnings
