"""What a customer asks a thermometer to be judged against, and by which decision rule."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, field_validator, model_validator

from t90.config.equipment import Table
from t90.errors import InputError
from t90.metrology.conformity import (
    Conformity,
    Row,
    Rule,
    RuleName,
    conformity_of,
    judge_against,
    judge_point,
    rows_of,
)
from t90.metrology.quantities import INDICATION
from t90.metrology.tolerance import Tolerance, parse_tolerance
from t90.sensors.iec_60751 import class_named, judge_resistances
from t90.sensors.kinds import class_names
from t90.sensors.platinum import Probe
from t90.sensors.sensor import Sensor

_NO_SPECIFICATION = (
    "a decision rule needs a specification to apply to. Give a class (--class, or the key tolerance_class) or a "
    "tolerance too"
)


class ConformityKeys(Table):
    """The specification and the decision rule. Either may be left out, since an order may change only one."""

    tolerance_class: str | None = Field(
        None, description='the class of IEC 60751 to judge against, such as "A", "A film", "W0.15" or "1/3 B"'
    )
    tolerance: str | None = Field(
        None, description='the customer\'s own tolerance, such as "0.5 K", "0.3 + 0.005|t|" or "1 % or 1 K"'
    )
    rule: RuleName | None = Field(
        None, description='the decision rule: "simple", "guarded" (the default) or "non-binary"'
    )
    guard_band: float | None = Field(
        None, gt=0, le=10, description="the guard band as a multiple of U; the default is 1"
    )

    @field_validator("tolerance_class")
    @classmethod
    def _is_a_class(cls, name: str | None) -> str | None:
        if name is None or name in class_names():
            return name
        if name.upper() in class_names():
            return name.upper()
        try:
            class_named(name)
        except InputError as error:
            raise ValueError(str(error).removesuffix(".")) from None
        return name

    @field_validator("tolerance", mode="before")
    @classmethod
    def _is_a_tolerance(cls, given: object) -> object:
        text = str(given) if isinstance(given, int | float) else given
        if isinstance(text, str):
            try:
                parse_tolerance(text)
            except InputError as error:
                raise ValueError(str(error).removesuffix(".")) from None
        return text

    @model_validator(mode="after")
    def _is_one_agreement(self) -> Self:
        if self.tolerance_class and self.tolerance:
            raise ValueError("there is both a class and a tolerance to judge against. Keep only one of them")
        if self.rule == "simple" and self.guard_band:
            raise ValueError("simple acceptance has no guard band. Leave that out, or choose another rule")
        return self

    @property
    def has_specification(self) -> bool:
        """Whether a class or a tolerance is given."""
        return bool(self.tolerance_class or self.tolerance)


class ConformityOptions(ConformityKeys):
    """What to judge a thermometer against, and by which decision rule of ILAC-G8.

    Args:
        tolerance_class: A class of IEC 60751. "AA", "A", "B" and "C" are for wire-wound thermometers, "AA film" to
            "C film" for film thermometers, and "W0.1" to "F0.6" for resistors. "1/3 B" is a fraction of class B.
        tolerance: The customer's own tolerance, in place of a class. Examples are "0.5 K", "0.3 + 0.005|t|",
            "1 % or 1 K" and "0.2 K from -20 to 100; 0.5 K from 100 to 400".
        rule: "simple", "guarded" or "non-binary". The default is "guarded".
        guard_band: The guard band of the last two rules, as a multiple of U. The default is 1.

    Example:
        >>> options = t90.ConformityOptions(tolerance="0.5 K", rule="non-binary")
        >>> verdict = options.judge_errors([100.0], [0.4], [0.2])
        >>> print(verdict)
        CONDITIONAL PASS against the tolerance of 0.5 K, at 100 °C.
        >>> round(verdict.points[0].risk, 3)
        0.159
    """

    @model_validator(mode="after")
    def _has_something_to_decide(self) -> Self:
        if (self.rule or self.guard_band) and not self.has_specification:
            raise ValueError(_NO_SPECIFICATION)
        return self

    def overridden_by(self, order: ConformityKeys) -> Self:
        """Give these options with the specification or the rule that an order states in their place.

        Args:
            order: The table `conformity` of an order.
        """
        changes: dict[str, object] = {}
        if order.has_specification:
            changes |= {"tolerance_class": order.tolerance_class, "tolerance": order.tolerance}
        if order.rule:
            changes |= {"rule": order.rule, "guard_band": order.guard_band}
        elif order.guard_band:
            changes |= {"rule": None if self.rule == "simple" else self.rule, "guard_band": order.guard_band}
        if changes and not (self.has_specification or order.has_specification):
            raise InputError(f"conformity: {_NO_SPECIFICATION}.")
        return self.model_copy(update=changes)

    def judge(
        self,
        sensor: type[Sensor],
        temperatures_C: Sequence[float],
        readings: Sequence[float],
        U_K: Sequence[float],
        k: Sequence[float] | None = None,
    ) -> Conformity | None:
        """Judge a thermometer's readings. It gives None if there is neither a class nor a tolerance.

        Args:
            sensor: The kind of thermometer. For `Probe`, the error is taken against the curve of IEC 60751.
            temperatures_C: The true temperature of each point, in °C.
            readings: The thermometer's reading at each point: in Ω for `Probe`, and in °C for a display.
            U_K: The expanded uncertainty at each point, in K.
            k: The coverage factor of each U. The default is 2.
        """
        if not self.has_specification:
            return None
        rows = rows_of(temperatures_C, readings, U_K, k)
        if sensor.QUANTITY is INDICATION:
            errors_K = [row.value - row.temperature_C for row in rows]
            return self.judge_errors(temperatures_C, errors_K, U_K, k)
        if not issubclass(sensor, Probe):
            return self._judge_other_kind(sensor, rows)
        title, tolerance = self._specification()
        title += " for a {nominal}" if self.tolerance_class else " about the IEC 60751 curve of a {nominal}"
        return judge_resistances(title, tolerance, rows, self._rule())

    def judge_errors(
        self,
        temperatures_C: Sequence[float],
        errors_K: Sequence[float],
        U_K: Sequence[float],
        k: Sequence[float] | None = None,
        basis: str = "",
    ) -> Conformity | None:
        """Judge a thermometer's errors. It gives None if there is neither a class nor a tolerance.

        Args:
            temperatures_C: The true temperature of each point, in °C.
            errors_K: What the thermometer indicates at each point, minus the true temperature.
            U_K: The expanded uncertainty at each point, in K.
            k: The coverage factor of each U. The default is 2.
            basis: Words to put after the name of the specification, such as "as found".
        """
        if not self.has_specification:
            return None
        title, tolerance = self._specification()
        rows = rows_of(temperatures_C, errors_K, U_K, k)
        return judge_against(f"{title}, {basis}" if basis else title, tolerance, rows, self._rule())

    def _rule(self) -> Rule:
        if self.rule == "simple":
            return Rule("simple", 0.0)
        return Rule(self.rule or "guarded", self.guard_band or 1.0)

    def _specification(self) -> tuple[str, Tolerance]:
        if self.tolerance_class:
            return class_named(self.tolerance_class)
        tolerance = parse_tolerance(self.tolerance or "")
        return f"the tolerance of {tolerance}", tolerance

    def _judge_other_kind(self, sensor: type[Sensor], rows: Sequence[Row]) -> Conformity:
        """A kind of sensor with classes of its own gives the errors and the tolerances, and the rule decides."""
        if not self.tolerance_class:
            raise InputError(f"a {sensor.NAME} has no standard curve to apply a tolerance to. Give a class.")
        temperatures_C, signals, U_K, _ = map(list, zip(*rows, strict=True))
        found, rule = sensor.judge_class(self.tolerance_class, temperatures_C, signals, U_K), self._rule()
        k = {(row.temperature_C, row.U_K): row.k for row in rows}
        points = [
            judge_point(p.temperature_C, p.error_K, p.U_K, k[p.temperature_C, p.U_K], p.tolerance_K, rule)
            for p in found.points
        ]
        judged_C = {point.temperature_C for point in points}
        outside_C = [t_C for t_C in temperatures_C if t_C not in judged_C]
        return conformity_of(found.specification, points, rule, outside_C)
