"""What a calibration of the board's linearity is asked to do."""

from typing import Literal

from pydantic import Field

from t90.engine.job import Job
from t90.instruments.board.driver import BOARD_CHANNELS, LARGEST_CURRENT_MA


class LinearityJob(Job):
    """A network on `channel` is read at so many `currents` for each gain, none above `most_mA`."""

    kind: Literal["linearity"] = "linearity"
    channel: int = Field(BOARD_CHANNELS[-1], ge=BOARD_CHANNELS[0], le=BOARD_CHANNELS[-1])
    gains: tuple[Literal[1, 2, 4, 8, 16, 32], ...] = Field((32, 16, 8, 4), min_length=1)
    currents: int = Field(24, ge=8, le=200)
    most_mA: float = Field(LARGEST_CURRENT_MA, ge=1, le=LARGEST_CURRENT_MA)

    def __str__(self) -> str:
        return f"linearity at gains {', '.join(map(str, self.gains))}"
