"""Scenarios: small TOML files that say what fails, and when."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from t90_hil.faults import Faults
from t90_hil.rig import Rig

_SHIPPED = Path(__file__).with_name("scenarios")
_Seconds = Annotated[float, Field(ge=0, le=1e8)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Fault(_Strict):
    kind: str
    at_s: _Seconds = 0
    for_s: _Seconds | None = None
    zone: Literal["main", "top", "bottom"] = "main"
    channel: Annotated[int, Field(ge=0, le=4)] = 1
    amount: Annotated[float, Field(ge=0, le=1e9)] | None = None
    point: str | None = None


class Scenario(_Strict):
    version: Literal[1] = 1
    description: str = ""
    controllers: bool = False
    # These are sent to the board at the start.
    commands: list[Annotated[str, Field(pattern=r"^[ -~]{1,200}$")]] = []
    trip: str = "none"  # This is the trip that is expected. It is for the reader, and for tests.
    fault: list[Fault] = []

    @classmethod
    def from_table(cls, table: Mapping[str, object]) -> Self:
        """Return the scenario in a TOML table. Raise ValueError, which names the first key that is wrong."""
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            first = error.errors()[0]
            place = " ".join(str(part + 1 if isinstance(part, int) else part) for part in first["loc"])
            if first["type"] == "extra_forbidden":
                keys = (Fault if len(first["loc"]) > 1 else cls).model_fields
                raise ValueError(f"{place}: is no key here. The keys are {', '.join(keys)}") from None
            raise ValueError(f"{place}: {first['input']!r:.60} will not do. {first['msg']}") from None

    @classmethod
    def load(cls, name_or_path: str | Path) -> Self:
        """Return a shipped scenario by its name, or read one from a file."""
        return cls.from_table(tomllib.loads(locate(name_or_path).read_text(encoding="utf-8-sig")))

    def check(self, rig: Rig) -> None:
        """Raise ValueError if this rig cannot have one of the faults."""
        for fault in self.fault:
            Faults(rig).target(**fault.model_dump(exclude={"at_s", "for_s"}))

    def play(self, rig: Rig) -> None:
        """Send the commands, and schedule the faults. Their times count from now."""
        for fault in self.fault:
            Faults(rig).inject(**fault.model_dump())
        rig.usb.to_board += "".join(command + "\n" for command in self.commands).encode()
        rig.run(0)


def shipped() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def locate(name_or_path: str | Path) -> Path:
    return _SHIPPED / f"{name_or_path}.toml" if name_or_path in shipped() else Path(name_or_path)
