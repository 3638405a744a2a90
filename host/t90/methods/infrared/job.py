"""What an infrared calibration is asked to do, and the set-up file that describes one made elsewhere."""

from typing import Literal

from pydantic import AliasChoices, Field

from t90.config.equipment import Table, Text
from t90.config.infrared import Blackbody, ByTemperature, Pyrometer
from t90.methods.common.job import ReferenceSerial, SetpointJob


class Conditions(Table):
    """Where an infrared thermometer stands. A figure `within` is a half-width."""

    distance_mm: float = Field(gt=0, le=1e5, description="from the aperture")
    ambient_C: float = Field(ge=-50, le=80)
    ambient_within_K: float = Field(1.0, ge=0, le=20)
    detector_C: float | None = Field(None, ge=-200, le=100, description="if not the room's")
    detector_within_K: float = Field(2.0, ge=0, le=20)


class InfraredOptions(Table):
    """How an infrared calibration is worked out."""

    degree: int = Field(1, ge=0, le=4, description="of the corrections' regression")
    shortcut: bool = Field(False, description="convert the emissivity's uncertainty by λ(T/1200)²·100·Δε/ε")


class SourceThermometer(Table):
    probe: Text = Field("", description="its probe file, where the readings are in ohms")
    U_K: ByTemperature = Field(None, description="from its certificate, with its drift")
    U_ohmmeter_K: ByTemperature = None


class InfraredSetup(Table):
    version: Literal[1] = 1
    blackbody: Blackbody
    pyrometer: Pyrometer
    conditions: Conditions
    standard: SourceThermometer = SourceThermometer()


class InfraredJob(SetpointJob):
    """A pyrometer is read `cycles` times at each setpoint, in the order given. The `standard` is in the source."""

    kind: Literal["infrared"] = "infrared"
    standard: ReferenceSerial
    unit: str = Field(validation_alias=AliasChoices("unit", "uut"))
    blackbody: str
    conditions: Conditions
    options: InfraredOptions = InfraredOptions()
    cycles: int = Field(5, ge=2, le=100)
    drift_mK_per_min: float = Field(10.0, gt=0, le=1000)
    scatter_mK: float = Field(50.0, gt=0, le=1000)

    @property
    def reference(self) -> str:
        return self.standard

    @property
    def uuts(self) -> tuple[str]:
        return (self.unit,)

    def __str__(self) -> str:
        return f"{self.unit} at {self.blackbody}"
