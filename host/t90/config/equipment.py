"""What a lab owns, as its labels and certificates describe it. The descriptions are lab.toml's comments."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from t90.sensors.kinds import KINDS
from t90.sensors.sensor import Sensor
from t90_core.fixed_points import POINTS


def _printable(text: str) -> str:
    if re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        raise ValueError("holds a control character. Type it again")
    return text.strip()


BOARD = "board"
MANUAL = "manual"
EXAMPLE = "EXAMPLE"  # stands for a certificate or a serial number in a new lab.toml
_WARM_C = 50.0  # it harms no source
_ROOM_C = 25.0
Text = Annotated[str, Field(max_length=2000), AfterValidator(_printable)]
_Size = Annotated[float, Field(ge=0, le=1e5)]
Uncertainty = _Size | None  # None is missing, which is not zero
_Key = Annotated[str, Field(exclude=True, min_length=1, max_length=80)]  # the name of its table


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class StandardResistor(Table):
    certificate: Text = Field("", description="its number, and who issued it")
    certified_ohm: float = Field(ge=0.1, le=2000)
    certified_on: datetime.date
    certified_at_C: float = Field(23.0, ge=10, le=40)
    drift_ppm_per_year: float = Field(0.0, ge=-100, le=100)
    alpha_ppm_per_K: float = Field(0.0, ge=-50, le=50, description="temperature coefficient")
    bath_C: float = Field(23.0, ge=10, le=40, description="where it is kept")
    U_ppm: Uncertainty = Field(None, description="from its certificate")
    u_drift_ppm_per_year: Uncertainty = None
    u_bath_K: Uncertainty = None

    def value_ohm(self, day: datetime.date) -> float:
        years = (day - self.certified_on).days / 365.25
        ppm = self.alpha_ppm_per_K * (self.bath_C - self.certified_at_C) + self.drift_ppm_per_year * years
        return self.certified_ohm * (1 + ppm * 1e-6)


class Connection(Table):
    driver: str = Field(BOARD, description='"board", "manual", or that of another maker\'s instrument')
    port: str | None = Field(None, description="of another maker's: a serial port or a pyserial URL")
    baud: int | None = Field(None, ge=300, le=115200, description="if not its usual")


class _Source(Connection):
    name: _Key
    idle_C: float = Field(
        _ROOM_C, ge=-100, le=400, description="where another maker's is sent when it is done with"
    )


class Bath(_Source):
    """A stirred bath, a dry block, an ice point, or a cell with several wells in one of those."""

    min_C: float = Field(30.0, ge=-200, le=1200)
    max_C: float = Field(200.0, ge=-200, le=1200)
    rate_K_per_min: float = Field(3.0, ge=0.01, le=20)
    wells: int = Field(4, ge=1, le=50, description="or places that are used")
    ice: bool = Field(False, description='an ice point, which serves for 0 °C; its driver is "manual"')
    plateau_C: float | None = Field(
        None, ge=-200, le=1100, description="where a multi-entrance cell melts, to 0.2 K"
    )
    melt_above_K: float = Field(1.0, ge=0.4, le=5, description="for such a cell")
    plateau_within_mK: float = Field(
        10.0, gt=0, le=1000, description="how far it may move during the readings"
    )
    zone: tuple[tuple[float, _Size, _Size, _Size], ...] | None = Field(
        None, description="[[°C, radial, axial, stability], ...] in mK, unless `t90 zone run` has measured it"
    )

    @property
    def zones(self) -> int:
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
        """Its `idle_C`, unless that is a slip which would overheat it."""
        return self.idle_C if self.idle_C <= max(self.span_C[1], _WARM_C) else min(self.min_C, self.span_C[1])

    def reaches(self, setpoint_C: float) -> bool:
        return self.span_C[0] <= setpoint_C <= self.span_C[1]


class Furnace(_Source):
    zones: Literal[1, 3] = Field(3, description="3, or 1 for a heat pipe")
    limit_C: float = Field(700.0, ge=50, le=1300, description="the board trips above this")
    top_offset_K: float = Field(
        0.0, ge=-5, le=5, description="from the main zone; the uniformity check refines it"
    )
    bottom_offset_K: float = Field(0.0, ge=-5, le=5)

    @property
    def resting_C(self) -> float:
        """Its `idle_C`, unless that is a slip which would overheat it."""
        return self.idle_C if self.idle_C < self.limit_C else _ROOM_C

    @property
    def ice(self) -> bool:
        return False


Source = Furnace | Bath


class Cell(Table):
    point: _Key
    serial: Text = ""
    certificate: Text = Field("", description="its number, and who issued it")
    furnace: str | None = Field(None, description="for In, Sn, Zn, Al and Ag; other cells are only watched")
    depth_mm: float = Field(ge=0, le=1000, description="from the liquid's surface to the sensor's middle")
    pressure_kPa: float | None = Field(None, ge=1, le=300, description="absolute, in an open cell")
    impurity_ppm: float | None = Field(None, ge=0, le=1000, description="mole fraction; 6N is 1")
    liquid_fraction: float | None = Field(
        None,
        ge=0.05,
        le=1,
        description="while it is measured, if not 0.3 for a melt, or 1 for a freeze and water",
    )
    offset_mK: float = Field(
        0.0, ge=-100, le=100, description="how far its certificate puts it above the point"
    )
    delta_2h_permil: float | None = Field(
        None, ge=-500, le=500, description="water's isotopes, against V-SMOW"
    )
    delta_17o_permil: float | None = Field(None, ge=-100, le=100)
    delta_18o_permil: float | None = Field(None, ge=-100, le=100)
    temperature_C: float | None = Field(
        None, ge=-260, le=-250, description="as measured, at eH2-17 and eH2-20"
    )
    U_mK: Uncertainty = Field(None, description="from its certificate; 0 where the other terms stand for it")
    u_isotopes_mK: Uncertainty = None
    u_depth_mm: Uncertainty = None
    u_pressure_kPa: Uncertainty = Field(None, description="for melts and freezes, sealed cells too")
    u_heat_flux_mK: Uncertainty = Field(None, description="unless the run has an immersion test there")
    u_repeatability_mK: Uncertainty = Field(None, description="unless the run repeats the point")
    u_other_mK: dict[Text, _Size] | None = Field(None, description='any further terms: { "cracks" = 0.1 }')

    @property
    def enrichment(self) -> float:
        """The liquid holds all the impurity, and a melt is measured while there is little of it."""
        frozen = self.point == "TPW" or POINTS[self.point].kind == "freeze"
        return 1 / (self.liquid_fraction or (1.0 if frozen else 0.3))

    @property
    def correction_mK(self) -> float:
        """What refers a reading to the defined temperature, besides head and pressure."""
        deltas = (self.delta_2h_permil, self.delta_17o_permil, self.delta_18o_permil)
        isotopes_mK = sum(uK * (delta or 0) for uK, delta in zip((628, 57, 641), deltas, strict=True)) * 1e-6
        return -self.offset_mK - isotopes_mK


class Thermometer(Table):
    serial: _Key
    channel: int = Field(ge=1, le=99)
    sensor: str = Field(next(iter(KINDS)), description="its kind")
    nominal_ohm: float = Field(25.5, ge=0.1, le=1100, description="at 0 °C")
    current_mA: float | None = Field(
        None, ge=0.1, le=10.6, description="if not the usual: 1, 5 under 10 Ω, 10 under 1"
    )
    maker: Text = ""
    model: Text = ""
    u_oxidation_mK: Uncertainty = None
    u_strain_mK: Uncertainty = None
    u_leakage_mK: Uncertainty = Field(None, description="of its insulation, when hot")
    u_insulation_mK: Uncertainty = Field(None, description="the same at the water point, from moisture")
    probe: str | dict[str, Any] | None = Field(
        None, description="for a comparison's standard: its probe file"
    )
    certificate: Text = Field("", description="of that calibration")
    U_mK: Uncertainty = Field(None, description="from that certificate")
    u_drift_mK: Uncertainty = Field(None, description="since then")
    u_short_drift_mK: Uncertainty = Field(
        None, description="during a comparison; a unit's two ice points show it"
    )
    self_heating_mK: Uncertainty = Field(None, description="at 0 °C and its usual current")
    u_hysteresis_mK: Uncertainty = Field(None, description="unless a comparison measures it")

    @field_validator("sensor")
    @classmethod
    def _is_a_kind(cls, name: str) -> str:
        if name not in KINDS:
            raise ValueError(f"{name!r:.40} is not a known kind of sensor. Use one of: {', '.join(KINDS)}")
        return name

    @property
    def kind(self) -> type[Sensor]:
        return KINDS[self.sensor]

    @property
    def usual_mA(self) -> float:
        return self.current_mA or (10.0 if self.nominal_ohm < 1 else 5.0 if self.nominal_ohm < 10 else 1.0)


class Indicator(Table):
    serial: _Key
    resolution_K: float = Field(gt=0, le=10, description="the last digit of its display")
    maker: Text = ""
    model: Text = ""
