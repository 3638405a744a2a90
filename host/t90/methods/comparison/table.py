"""The table of a comparison's readings."""

from dataclasses import dataclass, replace
from itertools import groupby
from os import PathLike
from statistics import median

from t90.errors import InputError
from t90.files.columns import Column
from t90.files.tables import Table, read_table
from t90.files.value_table import SERIAL, TEMPERATURE, column_of
from t90.methods.common.pairing import pair_up
from t90.methods.common.readout_certificate import ReadoutRows, channel_certificate
from t90.methods.comparison.budget import ComparisonPoint
from t90.metrology.quantities import INDICATION, Quantity
from t90.sensors.direct_reading import DirectReading
from t90.sensors.sensor import Sensor

SETPOINT = Column("setpoint_C", ("set point", "nominal", "set"), "C")
_MOST_ROWS = 100_000
_NEW_SETPOINT_K = 1.0


@dataclass(frozen=True)
class UutPoints:
    points: list[ComparisonPoint]
    sensor: type[Sensor]


def read_comparison_table(
    path: str | PathLike[str],
    reference: Sensor,
    sensor: type[Sensor],
    readout: ReadoutRows | None = None,
    *,
    regress: bool = False,
    standard_channel: int = 1,
    names: str | None = None,
    sheet: str | None = None,
) -> tuple[dict[str, UutPoints], list[str]]:
    """The units by serial number, which is "" where the table names none; and the warnings."""
    table = read_table(path, _columns(sensor.QUANTITY), names=names, sheet=sheet)
    if len(table) > _MOST_ROWS:
        raise InputError(
            f"{table.source}: has more than the limit of {_MOST_ROWS} rows. Average each setpoint."
        )
    table.require("standard_ohm")
    table.require(sensor.QUANTITY.key, "indication_C")
    rows = _Rows(table, reference, sensor, readout, regress, standard_channel)
    units: dict[str, UutPoints] = {}
    for visit in rows.visits():
        for serial in dict.fromkeys(
            rows.serials[index] for index in visit if rows.readings[index] is not None
        ):
            point, kind = rows.point(visit, serial)
            if units.setdefault(serial, UutPoints([], kind)).sensor is not kind:
                raise InputError(
                    f"{table.where(visit[0])}: the UUT has both readings and indications. Give each a serial."
                )
            units[serial].points.append(point)
    if not units:
        raise InputError(
            f"{table.source}: has no reading of a UUT. Fill in {sensor.QUANTITY.key} or indication_C."
        )
    return units, table.warnings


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
        used = {channel, *(self._channels if quantity.key in table else ())}
        self._certificates = {n: channel_certificate(readout, n, regress) for n in used} if readout else {}
        self._times = table.seconds("time_s").tolist() if "time_s" in table else list(range(len(table)))
        self._setpoints = table.optional_numbers("setpoint_C")
        self._signals = table.optional_numbers(quantity.key)
        self.readings = table.optional_numbers("indication_C")
        self._reference_C: dict[int, float] = {}
        stated_C = table.optional_numbers("temperature_C")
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
                            f"the UUT's {signal:g} {quantity.unit} is a fault, or has an indication too. Correct it."
                        )
                    self.readings[index] = self._corrected(self._channels[index], signal)
                if ohm is not None:
                    self._reference_C[index] = reference.temperature(self._corrected(channel, ohm))
            except InputError as error:
                raise InputError(f"{table.where(index)}: {error}") from None
        if any(
            t_C is not None and abs(t_C - self._reference_C.get(i, t_C)) > 0.05
            for i, t_C in enumerate(stated_C)
        ):
            table.warnings.append(
                f"{table.source}: temperature_C is not used, and differs from the reference's. Check the probe file."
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
        visits: list[list[int]] = []
        for group in groups:
            visits.append([])
            for index in group:
                if self.serials[index] in [self.serials[other] for other in visits[-1]]:
                    visits.append([])
                visits[-1].append(index)
        return visits

    def point(self, visit: list[int], serial: str) -> tuple[ComparisonPoint, type[Sensor]]:
        table = self._table
        own = [
            (i, value) for i in visit if self.serials[i] == serial and (value := self.readings[i]) is not None
        ]
        standard = [
            (self._times[i] + 1e-9 * i, self._reference_C[i]) for i in visit if i in self._reference_C
        ]
        first = own[0][0]
        if not standard:
            raise InputError(f"{table.where(first)}: this setpoint has no reading of the reference. Add one.")
        if (span_K := max(t for _, t in standard) - min(t for _, t in standard)) > _NEW_SETPOINT_K:
            raise InputError(
                f"{table.where(first)}: the reference moves by {span_K:.1f} K at this setpoint. Check its rows."
            )
        kind = DirectReading if self._signals[first] is None else self._sensor
        temperature_C, reading, terms = pair_up(
            sorted(standard), [(self._times[i] + 1e-9 * i, x) for i, x in own], kind
        )
        sides = [("standard", self._channel, self._reference.signal(temperature_C))]
        if kind is not DirectReading:
            sides.append(("unit", self._channels[first], reading))
        for side, channel, ohm in sides if self._certificates else ():
            terms += [
                replace(t, name=f"{side} channel {t.name}") for t in self._certificates[channel].terms(ohm)
            ]
        setpoint_C = next(
            (t_C for i in visit if (t_C := self._setpoints[i]) is not None), float(round(temperature_C))
        )
        slope = self._reference.sensitivity(temperature_C)
        return ComparisonPoint(
            setpoint_C, temperature_C, reading, slope, f"row {table.row(first)}", terms
        ), kind

    def _corrected(self, channel: int, ohm: float) -> float:
        return self._certificates[channel].corrected_ohm(ohm) if self._certificates else ohm
