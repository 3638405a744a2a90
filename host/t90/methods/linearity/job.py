"""The job of a calibration of the board's linearity."""

from typing import Literal

from pydantic import Field

from t90.engine.job import Job
from t90.instruments.board.driver import BOARD_CHANNELS, LARGEST_CURRENT_MA


class LinearityJob(Job):
    """A job that calibrates the linearity of the t90 board, with a network of four stable resistors.

    The operator switches the network to ten combinations in series and in parallel. For each, the run sweeps the
    current across the range of each gain. Later runs on that board are corrected with the result.

    Args:
        channel: The board's channel to which the network is wired, from 1 to 4.
        gains: The gains of the ADC to calibrate. Each is 1, 2, 4, 8, 16 or 32.
        currents: The number of currents in the sweep at each gain, from 8 to 200.
        most_mA: The largest current that the network may carry, in mA. It is from 1 mA to the board's largest
            current, which is the default.

    Example:
        >>> with t90.Lab("practice") as lab:
        ...     [stage.point for stage in lab.plan(t90.LinearityJob(gains=[32]))]
        ['R1', 'R2', 'R3', 'R4', 'R1+R2', 'R2+R3', 'R3+R4', 'R1||R2', 'R1||R4', 'R3||R4']
    """

    kind: Literal["linearity"] = "linearity"
    channel: int = Field(BOARD_CHANNELS[-1], ge=BOARD_CHANNELS[0], le=BOARD_CHANNELS[-1])
    gains: tuple[Literal[1, 2, 4, 8, 16, 32], ...] = Field((32, 16, 8, 4), min_length=1)
    currents: int = Field(24, ge=8, le=200)
    most_mA: float = Field(LARGEST_CURRENT_MA, ge=1, le=LARGEST_CURRENT_MA)

    def __str__(self) -> str:
        return f"linearity of the board, at gain {', '.join(map(str, self.gains))}"
