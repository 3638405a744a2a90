"""A lab's equipment, as its labels and certificates describe it. Each description is a comment in lab.toml."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from t90.sensors.kinds import KINDS
from t90.sensors.sensor import Sensor
from t90_core.fixed_points import POINTS


def _printable(text: str) -> str:
    if re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        raise ValueError("the text holds a control character. Type it again")
    return text.strip()


BOARD = "board"
MANUAL = "manual"
EXAMPLE = "EXAMPLE"  # stands for a certificate or a serial number in a new lab.toml
_WARM_C = 50.0  # no heat source is harmed at this temperature
_ROOM_C = 25.0
Text = Annotated[str, Field(max_length=2000), AfterValidator(_printable)]
_Size = Annotated[float, Field(ge=0, le=1e5)]
Uncertainty = _Size | None  # None means that it is missing, which is not the same as zero
_Key = Annotated[str, Field(exclude=True, min_length=1, max_length=80)]  # the name of its table


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class StandardResistor(Table):
    certificate: Text = Field("", description="the number of its certificate, and who issued it")
    certified_ohm: float = Field(ge=0.1, le=2000, description="its resistance on that certificate")
    certified_on: datetime.date = Field(description="the date of that calibration")
    certified_at_C: float = Field(23.0, ge=10, le=40, description="its temperature during that calibration")
    drift_ppm_per_year: float = Field(
        0.0, ge=-100, le=100, description="its known drift, which t90 corrects for"
    )
    alpha_ppm_per_K: float = Field(0.0, ge=-50, le=50, description="its temperature coefficient")
    bath_C: float = Field(23.0, ge=10, le=40, description="the temperature at which you keep it")
    U_ppm: Uncertainty = Field(None, description="the uncertainty on its certificate")
    u_drift_ppm_per_year: Uncertainty = Field(None, description="the uncertainty of its drift")
    u_bath_K: Uncertainty = Field(None, description="the uncertainty of the temperature at which you keep it")

    def value_ohm(self, day: datetime.date) -> float:
        """Give the resistance on a day, corrected for drift and for the temperature of its bath."""
        years = (day - self.certified_on).days / 365.25
        ppm = self.alpha_ppm_per_K * (self.bath_C - self.certified_at_C) + self.drift_ppm_per_year * years
        return self.certified_ohm * (1 + ppm * 1e-6)


class Connection(Table):
    driver: str = Field(
        BOARD, description='"board" (the t90 board), "manual" (you operate it), or another maker\'s driver'
    )
    port: str | None = Field(
        None, description="for another maker's instrument: its serial port or pyserial URL"
    )
    baud: int | None = Field(
        None, ge=300, le=115200, description="its baud rate, if that differs from the driver's default"
    )


class _Source(Connection):
    name: _Key
    idle_C: float = Field(
        _ROOM_C,
        ge=-100,
        le=400,
        description="for another maker's heat source: its setpoint when t90 has finished with it",
    )


class Bath(_Source):
    """A stirred bath, a dry block, an ice point, or a cell with several wells in one of those."""

    min_C: float = Field(30.0, ge=-200, le=1200, description="its lowest setpoint")
    max_C: float = Field(200.0, ge=-200, le=1200, description="its highest setpoint")
    rate_K_per_min: float = Field(3.0, ge=0.01, le=20, description="how fast it is ramped to a new setpoint")
    wells: int = Field(
        4, ge=1, le=50, description="how many wells, or positions for thermometers, you use in it"
    )
    ice: bool = Field(
        False, description='true for an ice point, which serves for 0 °C; its driver must be "manual"'
    )
    u_ice_mK: Uncertainty = Field(
        None,
        description="for an ice point: the uncertainty of its temperature, against which references are checked",
    )
    plateau_C: float | None = Field(
        None,
        ge=-200,
        le=1100,
        description="for a multi-entrance cell: its melting temperature, to within 0.2 K",
    )
    melt_above_K: float = Field(
        1.0, ge=0.4, le=5, description="for such a cell: how far above that temperature the bath is set"
    )
    plateau_within_mK: float = Field(
        10.0, gt=0, le=1000, description="for such a cell: how far the plateau may move during the readings"
    )
    zone: tuple[tuple[float, _Size, _Size, _Size], ...] | None = Field(
        None,
        description="uniformity in mK, if t90 has not measured it: [[°C, radial, axial, stability], ...]",
    )

    @property
    def zones(self) -> int:
        """The number of heater zones. It has nothing to do with `zone`, which is the bath's uniformity."""
        return 1

    @property
    def span_C(self) -> tuple[float, float]:
        if self.plateau_C is not None:
            return self.plateau_C, self.plateau_C
        return (0.0, 0.0) if self.ice else (self.min_C, self.max_C)

    @property
    def limit_C(self) -> float:
        return max(self.span_C[1] + 15, _WARM_C)

    @property
    def resting_C(self) -> float:
        """Its `idle_C`, or a safe setpoint if `idle_C` would overheat it."""
        return self.idle_C if self.idle_C <= max(self.span_C[1], _WARM_C) else min(self.min_C, self.span_C[1])

    def reaches(self, setpoint_C: float) -> bool:
        return self.span_C[0] <= setpoint_C <= self.span_C[1]


class Furnace(_Source):
    zones: Literal[1, 3] = Field(3, description="the number of heater zones: 3, or 1 for a heat-pipe furnace")
    limit_C: float = Field(
        700.0, ge=50, le=1300, description="its highest safe temperature; above this, the heat is tripped"
    )
    top_offset_K: float = Field(
        0.0,
        ge=-5,
        le=5,
        description="the top heater zone minus the main one; the uniformity check refines it",
    )
    bottom_offset_K: float = Field(0.0, ge=-5, le=5, description="the bottom heater zone minus the main one")

    @property
    def resting_C(self) -> float:
        """Its `idle_C`, or room temperature if `idle_C` would overheat it."""
        return self.idle_C if self.idle_C < self.limit_C else _ROOM_C

    @property
    def ice(self) -> bool:
        return False


Source = Furnace | Bath


class Cell(Table):
    point: _Key
    serial: Text = Field("", description="its serial number")
    certificate: Text = Field("", description="the number of its certificate, and who issued it")
    furnace: str | None = Field(
        None, description="for In, Sn, Zn, Al and Ag: its furnace; other points have their own controller"
    )
    depth_mm: float = Field(
        ge=0, le=1000, description="the depth from the surface of the liquid to the middle of the sensor"
    )
    pressure_kPa: float | None = Field(
        None, ge=1, le=300, description="for an open cell: the absolute pressure of its gas"
    )
    impurity_ppm: float | None = Field(
        None, ge=0, le=1000, description="the mole fraction of impurities; a purity of 99.9999 % (6N) is 1"
    )
    liquid_fraction: float | None = Field(
        None,
        ge=0.05,
        le=1,
        description="the fraction that is liquid when measured; by default 0.3 for a melt, else 1",
    )
    offset_mK: float = Field(
        0.0,
        ge=-100,
        le=100,
        description="how far it lies above the defined temperature, according to its certificate",
    )
    delta_2h_permil: float | None = Field(
        None,
        ge=-500,
        le=500,
        description="for water: δ²H, relative to Vienna Standard Mean Ocean Water (V-SMOW)",
    )
    delta_17o_permil: float | None = Field(
        None, ge=-100, le=100, description="for water: δ¹⁷O, relative to V-SMOW"
    )
    delta_18o_permil: float | None = Field(
        None, ge=-100, le=100, description="for water: δ¹⁸O, relative to V-SMOW"
    )
    temperature_C: float | None = Field(
        None,
        ge=-260,
        le=-250,
        description="for eH2-17 and eH2-20 only: the measured temperature of the point",
    )
    U_mK: Uncertainty = Field(
        None, description="the uncertainty on its certificate; enter 0 if the other terms replace it"
    )
    u_isotopes_mK: Uncertainty = Field(None, description="the uncertainty due to its isotopic composition")
    u_depth_mm: Uncertainty = Field(None, description="the uncertainty of the depth")
    u_pressure_kPa: Uncertainty = Field(
        None, description="for melts and freezes: the uncertainty of the pressure, in sealed cells too"
    )
    u_heat_flux_mK: Uncertainty = Field(
        None, description="the uncertainty due to heat flux, unless the run has an immersion test here"
    )
    u_repeatability_mK: Uncertainty = Field(
        None, description="the repeatability of the point, unless the run realises it more than once"
    )
    u_other_mK: dict[Text, _Size] | None = Field(
        None, description='any further standard uncertainties, by name: { "cracks" = 0.1 }'
    )

    @property
    def enrichment(self) -> float:
        """The factor by which the liquid is less pure than the whole sample, since it holds all the impurity."""
        frozen = self.point == "TPW" or POINTS[self.point].kind == "freeze"
        return 1 / (self.liquid_fraction or (1.0 if frozen else 0.3))

    @property
    def correction_mK(self) -> float:
        """The correction of a reading for the cell's certified offset and for its isotopes."""
        deltas = (self.delta_2h_permil, self.delta_17o_permil, self.delta_18o_permil)
        isotopes_mK = sum(uK * (delta or 0) for uK, delta in zip((628, 57, 641), deltas, strict=True)) * 1e-6
        return -self.offset_mK - isotopes_mK


class Thermometer(Table):
    serial: _Key
    channel: int = Field(ge=1, le=99, description="the channel of the readout to which it is connected")
    sensor: str = Field(next(iter(KINDS)), description="the kind of sensor")
    nominal_ohm: float = Field(25.5, description="its nominal resistance at 0 °C")
    current_mA: float | None = Field(
        None,
        ge=0.1,
        le=10.6,
        description="its measuring current; by default 1 mA, 5 mA below 10 Ω, and 10 mA below 1 Ω",
    )
    maker: Text = ""
    model: Text = ""
    u_oxidation_mK: Uncertainty = Field(None, description="the uncertainty due to oxidation of the platinum")
    u_strain_mK: Uncertainty = Field(None, description="the uncertainty due to strain in the wire")
    u_leakage_mK: Uncertainty = Field(
        None, description="the uncertainty due to leakage through its insulation when it is hot"
    )
    u_insulation_mK: Uncertainty = Field(
        None, description="the uncertainty due to moisture in its insulation at the water point"
    )
    u_interpolation_mK: float | None = Field(
        None,
        gt=0,
        le=1e4,
        description="for an industrial thermometer at the fixed points: the uncertainty of its interpolation",
    )
    probe: str | dict[str, Any] | None = Field(
        None, description="for a reference thermometer: the probe file that holds its coefficients"
    )
    certificate: Text = Field(
        "", description="for a reference thermometer: the number of its certificate, and who issued it"
    )
    U_mK: Uncertainty = Field(
        None, description="for a reference thermometer: the uncertainty on that certificate"
    )
    u_drift_mK: Uncertainty = Field(
        None, description="for a reference thermometer: its drift since that calibration"
    )
    u_short_drift_mK: Uncertainty = Field(
        None, description="its drift during a comparison; two ice points measure it for a unit under test"
    )
    self_heating_mK: Uncertainty = Field(
        None, description="its self-heating at 0 °C and at its measuring current"
    )
    u_hysteresis_mK: Uncertainty = Field(None, description="its hysteresis, unless a comparison measures it")

    @field_validator("sensor")
    @classmethod
    def _is_a_kind(cls, name: str) -> str:
        if name not in KINDS:
            raise ValueError(f"{name!r:.40} is not a known kind of sensor. Use one of: {', '.join(KINDS)}")
        return name

    @field_validator("nominal_ohm")
    @classmethod
    def _suits_the_kind(cls, nominal_ohm: float, earlier: ValidationInfo) -> float:
        if kind := KINDS.get(earlier.data.get("sensor", "")):
            low_ohm, high_ohm = kind.NOMINAL_OHM
            if not low_ohm <= nominal_ohm <= high_ohm:
                raise ValueError(
                    f"{nominal_ohm:g} is not allowed. A {kind.NAME} has from {low_ohm:g} Ω to {high_ohm:g} Ω"
                )
        return nominal_ohm

    @property
    def kind(self) -> type[Sensor]:
        return KINDS[self.sensor]

    @property
    def usual_mA(self) -> float:
        if self.current_mA:
            return self.current_mA
        if self.nominal_ohm < 1:
            return 10.0
        return 5.0 if self.nominal_ohm < 10 else 1.0


class Indicator(Table):
    """A thermometer with a display of its own, which the operator reads."""

    serial: _Key
    resolution_K: float = Field(gt=0, le=10, description="the smallest step of its display")
    maker: Text = ""
    model: Text = ""
    u_short_drift_mK: Uncertainty = Field(
        None, description="its drift during a comparison, unless two ice points measure it"
    )
    u_hysteresis_mK: Uncertainty = Field(None, description="its hysteresis, unless a comparison measures it")
