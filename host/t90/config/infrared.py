"""The tables of lab.toml that describe blackbodies and infrared thermometers."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from t90.config.equipment import Table, Text

_Size = Annotated[float, Field(ge=0, le=100)]
# One figure, or [[°C, figure], ...] to interpolate. None is missing, which is not zero.
ByTemperature = _Size | Annotated[tuple[tuple[float, _Size], ...], Field(min_length=1)] | None
_Emissivity = Annotated[float, Field(ge=0.01, le=1)]


class Blackbody(Table):
    bath: str | None = Field(None, description="the table among the baths that describes its heater")
    name: Text = Field("", description="for the certificate")
    aperture_mm: float = Field(gt=0, le=2000)
    emissivity: _Emissivity | None = Field(None, description="of the cavity, as from `t90 ir cavity`")
    emissivity_within: float | None = Field(None, ge=0, le=0.5, description="± this much")
    wall_emissivity: _Emissivity | None = Field(None, description="serves where the cavity's is not given")
    wall_emissivity_within: float | None = Field(None, ge=0, le=0.5)
    gradient_K: ByTemperature = Field(None, description="±, from its PRT to what is seen; or [[°C, K], ...]")
    U_gradient_thermometer_K: ByTemperature = Field(None, description="of what measured that")
    homogeneity_K: ByTemperature = Field(None, description="±, across what is seen")
    stability_K: ByTemperature = Field(None, description="±, in time")

    @model_validator(mode="after")
    def _has_an_emissivity(self) -> Self:
        if self.emissivity is None and self.wall_emissivity is None:
            raise ValueError("needs emissivity or wall_emissivity. Give one, or both")
        return self


class Pyrometer(Table):
    band_um: tuple[float, float] = Field(description="as [8, 14]")
    emissivity_setting: _Emissivity
    resolution_K: float = Field(gt=0, le=10, description="the last digit of its display")
    size_of_source_K: ByTemperature = Field(None, description="±, at this aperture and distance")
    maker: Text = ""
    model: Text = ""

    @model_validator(mode="after")
    def _is_a_band(self) -> Self:
        if not 0.15 <= self.band_um[0] <= self.band_um[1] <= 100:
            raise ValueError(
                "band_um is reversed, or not from 0.15 to 100. Give micrometres, the shorter first"
            )
        return self
