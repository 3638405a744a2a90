"""The table of a comparison's readings."""

import re
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from os import PathLike
from statistics import median

from t90.errors import InputError
from t90.files.columns import Column
from t90.files.tables import Table, read_table
from t90.files.value_table import SERIAL, TEMPERATURE, column_of
from t90.methods.common.pairing import pair_up
from t90.methods.common.readout_certificate import ReadoutRows, channel_certificate
from t90.methods.comparison.point import ComparisonPoint, finest_place, is_zero
from t90.metrology.currents import is_same_current
from t90.metrology.quantities import INDICATION, RESISTANCE, Quantity
from t90.notices import Notice, failed_check
from t90.sensors.direct_reading import DirectReading
from t90.sensors.sensor import Sensor

SETPOINT = Column("setpoint_C", ("set point", "nominal", "set"), "C")
_MOST_ROWS = 100_000
_MOST_POINTS = 1000
_MAY_MATTER = re.compile(r"^u($|[^a-z])|uncert|corr|offset|lead|factor|heating|resol")
_NEW_SETPOINT_K = 1.0


@dataclass(frozen=True)
class UutPoints:
    points: list[ComparisonPoint]
    sensor: type[Sensor]
    current_mA: float | None  # in the UUT, where the table has a column for it
    reference_current_mA: float | None
    notices: list[Notice]


def read_comparison_table(
    path: str | PathLike[str],
    reference: Sensor,
    sensor: type[Sensor],
    readout: ReadoutRows | None = None,
    *,
    regress: bool = False,
    reference_channel: int = 1,
    names: str | None = None,
    sheet: str | None = None,
) -> tuple[dict[str, UutPoints], list[str]]:
    """Read the points of each UUT, by serial number, and the warnings about the file.

    The serial number is "" if the table names none.
    """
    table = read_table(path, _columns(sensor.QUANTITY), names=names, sheet=sheet)
    if len(table) > _MOST_ROWS:
        raise InputError(
            f"{table.source}: has more than the limit of {_MOST_ROWS} rows. Average each setpoint."
        )
    table.require("standard_ohm")
    table.require(sensor.QUANTITY.key, "indication_C")
    rows = _Rows(table, reference, sensor, readout, regress, reference_channel)
    uuts: dict[str, UutPoints] = {}
    for test_point in rows.in_order_of_time(rows.test_points()):
        for serial in dict.fromkeys(
            rows.serials[index] for index in test_point if rows.readings[index] is not None
        ):
            point, kind = rows.point(test_point, serial)
            if serial not in uuts:
                uuts[serial] = UutPoints([], kind, *rows.currents_mA(serial), _columns_that_matter(table))
            if uuts[serial].sensor is not kind:
                raise InputError(
                    f"{table.where(test_point[0])}: the UUT has both readings and indications. "
                    "Give each UUT its own serial."
                )
            uuts[serial].points.append(point)
    if any(len(uut.points) > _MOST_POINTS for uut in uuts.values()):
        raise InputError(
            f"{table.source}: has more than the limit of {_MOST_POINTS} test points. Give the rows of each test "
            "point one value in the column setpoint_C."
        )
    if not uuts:
        raise InputError(
            f"{table.source}: has no reading of a UUT. Fill in {sensor.QUANTITY.key} or indication_C."
        )
    return uuts, table.warnings


def _columns_that_matter(table: Table) -> list[Notice]:
    """Give a failed check for each column that is not used, although its heading says that it bears on the result."""
    wording = (
        "the column {heading!r:.60} is not used, but it may change the result. Apply a correction to the readings "
        "yourself, and give an uncertainty in the table of terms. Then delete the column, or head it with a hyphen."
    )
    return [
        failed_check("column_not_used", wording, heading=heading)
        for heading in table.unused
        if _MAY_MATTER.search(heading.lower())
    ]


def _columns(quantity: Quantity) -> tuple[Column, ...]:
    signal = column_of(quantity)
    return (
        SETPOINT,
        Column("visit", ("stay", "step", "test point")),
        Column("time_s", ("timestamp", "elapsed"), "s"),
        Column("standard_ohm", ("reference", "ref", "std", "rs", "r std", "r ref", "sprt"), "ohm"),
        replace(signal, aliases=(*signal.aliases, "unit", "uut", "dut", "r uut", "r dut")),
        column_of(INDICATION),
        SERIAL,
        Column("channel", ("ch",)),
        Column("current_mA", ("i", "uut current", "unit current"), "mA"),
        Column("standard_current_mA", ("reference current", "ref current"), "mA"),
        TEMPERATURE,
    )


class _Rows:
    def __init__(
        self,
        table: Table,
        reference: Sensor,
        sensor: type[Sensor],
        readout: ReadoutRows | None,
        regress: bool,
        channel: int,
    ) -> None:
        self._table, self._reference, self._sensor = table, reference, sensor
        quantity = sensor.QUANTITY
        self.serials = table.optional_text("serial")
        self._channels = [round(number or 2) for number in table.optional_numbers("channel")]
        self._channel = channel
        # The readout's certificate is in ohms, so it says nothing of a UUT with another signal.
        self._uut_is_resistance = quantity is RESISTANCE and quantity.key in table
        used = {channel, *(self._channels if self._uut_is_resistance else ())}
        self._certificates = {n: channel_certificate(readout, n, regress) for n in used} if readout else {}
        self._times = table.seconds("time_s").tolist() if "time_s" in table else list(range(len(table)))
        self._setpoints = table.optional_numbers("setpoint_C")
        self._signals = table.optional_numbers(quantity.key)
        self.readings = table.optional_numbers("indication_C")
        self._indications = table.optional_text("indication_C")
        self._reference_C: dict[int, float] = {}
        given_C = table.optional_numbers("temperature_C")
        for index, (ohm, signal) in enumerate(
            zip(table.optional_numbers("standard_ohm"), self._signals, strict=True)
        ):
            try:
                if signal is not None:
                    if (
                        not quantity.limits[0] < signal < quantity.limits[1]
                        or self.readings[index] is not None
                    ):
                        raise InputError(
                            f"the UUT's reading of {signal:g} {quantity.unit} is a fault, or the row has an "
                            "indication too. Correct the row."
                        )
                    if self._uut_is_resistance:
                        self.readings[index] = self._corrected(self._channels[index], signal)
                    else:
                        self.readings[index] = signal
                if ohm is not None:
                    self._reference_C[index] = reference.temperature(self._corrected(channel, ohm))
            except InputError as error:
                raise InputError(f"{table.where(index)}: {error}") from None
        if any(
            t_C is not None and abs(t_C - self._reference_C.get(i, t_C)) > 0.05
            for i, t_C in enumerate(given_C)
        ):
            table.warnings.append(
                f"{table.source}: the column temperature_C is not used, and differs from the reference thermometer's "
                "temperatures. Check the probe file."
            )

    def test_points(self) -> list[list[int]]:
        """Group the rows into test points.

        Consecutive rows at one setpoint form one test point. But if most setpoints have only one row, each row is a
        test point of its own.
        """
        keys: list[object] = []
        for index, (name, setpoint_C) in enumerate(
            zip(self._table.optional_text("visit"), self._setpoints, strict=True)
        ):
            last = keys[-1] if keys else None
            if name or setpoint_C is not None:
                keys.append((name, setpoint_C))
            elif "setpoint_C" in self._table or "visit" in self._table or index not in self._reference_C:
                keys.append(last)
            else:
                near = isinstance(last, float) and abs(self._reference_C[index] - last) < _NEW_SETPOINT_K
                keys.append(last if near else self._reference_C[index])
        groups = [list(group) for _, group in groupby(range(len(keys)), keys.__getitem__)]
        counts = [
            max(map([self.serials[i] for i in group].count, {self.serials[i] for i in group}))
            for group in groups
        ]
        if "visit" in self._table or median(counts) > 1 or len(self._reference_C) < len(keys):
            return groups
        test_points: list[list[int]] = []
        for group in groups:
            test_points.append([])
            for index in group:
                if self.serials[index] in [self.serials[other] for other in test_points[-1]]:
                    test_points.append([])
                test_points[-1].append(index)
        return test_points

    def in_order_of_time(self, test_points: list[list[int]]) -> list[list[int]]:
        """Sort the test points by their times, unless those overlap, as times that restart at each point do."""
        timed = sorted(test_points, key=lambda rows: self._times[rows[0]])
        overlap = any(
            max(self._times[i] for i in earlier) >= min(self._times[i] for i in later)
            for earlier, later in pairwise(timed)
        )
        return test_points if overlap else timed

    def currents_mA(self, serial: str) -> tuple[float | None, float | None]:
        """Give the current in a UUT and that in the reference thermometer, each from its column."""
        of_the_uut = [
            i for i, signal in enumerate(self._signals) if signal is not None and self.serials[i] == serial
        ]
        return self._one_current_mA("current_mA", of_the_uut), self._one_current_mA(
            "standard_current_mA", list(self._reference_C)
        )

    def _one_current_mA(self, column: str, rows: list[int]) -> float | None:
        cells = self._table.optional_numbers(column)
        given = [(index, cell) for index in rows if (cell := cells[index]) is not None]
        for index, current_mA in given:
            if current_mA < 0 or not is_same_current(current_mA, given[0][1]):
                problem = (
                    "is not the current of the other rows. A comparison holds at one current, so keep one."
                )
                raise self._table.error(index, column, "is negative." if current_mA < 0 else problem)
        return given[0][1] if given else None

    def point(self, test_point: list[int], serial: str) -> tuple[ComparisonPoint, type[Sensor]]:
        table = self._table
        uut_readings = [
            (i, value)
            for i in test_point
            if self.serials[i] == serial and (value := self.readings[i]) is not None
        ]
        reference_C = [
            (self._times[i] + 1e-9 * i, self._reference_C[i]) for i in test_point if i in self._reference_C
        ]
        first = uut_readings[0][0]
        if not reference_C:
            raise InputError(f"{table.where(first)}: this setpoint has no reading of the reference. Add one.")
        if (span_K := max(t for _, t in reference_C) - min(t for _, t in reference_C)) > _NEW_SETPOINT_K:
            raise InputError(
                f"{table.where(first)}: the reference moves by {span_K:.1f} K at this setpoint. Check its rows."
            )
        kind = DirectReading if self._signals[first] is None else self._sensor
        temperature_C, reading, terms = pair_up(
            sorted(reference_C), [(self._times[i] + 1e-9 * i, x) for i, x in uut_readings], kind
        )
        sides = [("standard", self._channel, self._reference.signal(temperature_C))]
        if kind.QUANTITY is RESISTANCE:
            sides.append(("unit", self._channels[first], reading))
        if self._certificates:
            for side, channel, ohm in sides:
                terms += [
                    replace(term, name=f"{side} channel {term.name}")
                    for term in self._certificates[channel].terms(ohm)
                ]
        setpoint_C = next(
            (t_C for i in test_point if (t_C := self._setpoints[i]) is not None), float(round(temperature_C))
        )
        slope = self._reference.sensitivity(temperature_C)
        label, ohm = f"row {table.row(first)}", sides[0][2]
        written_to_K = finest_place(self._indications[i] for i, _ in uut_readings)
        return ComparisonPoint(
            setpoint_C, temperature_C, reading, slope, label, terms, ohm, is_zero(setpoint_C), written_to_K
        ), kind

    def _corrected(self, channel: int, ohm: float) -> float:
        return self._certificates[channel].corrected_ohm(ohm) if self._certificates else ohm
