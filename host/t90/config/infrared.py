"""The tables of lab.toml that describe blackbodies and infrared thermometers."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from t90.config.equipment import Table, Text

_Size = Annotated[float, Field(ge=0, le=100)]
# One figure, or [[°C, figure], ...] to interpolate. None means that it is missing, which is not the same as zero.
ByTemperature = _Size | Annotated[tuple[tuple[float, _Size], ...], Field(min_length=1)] | None
_Offset = Annotated[float, Field(ge=-100, le=100)]
OffsetByTemperature = _Offset | Annotated[tuple[tuple[float, _Offset], ...], Field(min_length=1)] | None
_Emissivity = Annotated[float, Field(ge=0.01, le=1)]


class Blackbody(Table):
    bath: str | None = Field(
        None, description="the name of the table under [baths] that describes its heater"
    )
    name: Text = Field("", description="what the certificate calls it")
    aperture_mm: float = Field(gt=0, le=2000, description="the diameter of its aperture")
    emissivity: _Emissivity | None = Field(
        None, description="the effective emissivity of its cavity, which `t90 ir cavity` can calculate"
    )
    emissivity_within: float | None = Field(
        None, ge=0, le=0.5, description="the limit (±) of the error of that emissivity"
    )
    wall_emissivity: _Emissivity | None = Field(
        None, description="the emissivity of its wall, which is used if that of the cavity is not given"
    )
    wall_emissivity_within: float | None = Field(
        None, ge=0, le=0.5, description="the limit (±) of the error of the wall's emissivity"
    )
    surface_offset_K: OffsetByTemperature = Field(
        None, description="the viewed surface less its thermometer, if that is known; it is corrected for"
    )
    gradient_K: ByTemperature = Field(
        None, description="the limit (±) of the difference between its thermometer and the viewed surface"
    )
    U_gradient_thermometer_K: ByTemperature = Field(
        None, description="the uncertainty of the thermometer that measured that difference"
    )
    homogeneity_K: ByTemperature = Field(
        None, description="the limit (±) of the differences across the viewed surface"
    )
    stability_K: ByTemperature = Field(
        None, description="the limit (±) of the changes of its temperature over time"
    )

    @model_validator(mode="after")
    def _has_an_emissivity(self) -> Self:
        if self.emissivity is None and self.wall_emissivity is None:
            raise ValueError("a blackbody needs emissivity or wall_emissivity. Give one, or both")
        return self


class Pyrometer(Table):
    band_um: tuple[float, float] = Field(
        description="the shortest and the longest wavelength of its spectral band"
    )
    emissivity_setting: _Emissivity = Field(description="the emissivity to which it is set")
    resolution_K: float = Field(gt=0, le=10, description="the smallest step of its display")
    size_of_source_K: ByTemperature = Field(
        None, description="the limit (±) of its size-of-source effect, at your aperture and distance"
    )
    maker: Text = ""
    model: Text = ""

    @model_validator(mode="after")
    def _is_a_band(self) -> Self:
        if not 0.15 <= self.band_um[0] <= self.band_um[1] <= 100:
            raise ValueError(
                "band_um is reversed, or not from 0.15 to 100. Give micrometres, the shorter first"
            )
        return self
