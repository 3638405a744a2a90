"""The job of a measurement of uniformity."""

from typing import Literal

from pydantic import Field

from t90.methods.common.job import SetpointJob


class UniformityJob(SetpointJob):
    """A job that measures the uniformity and stability of a bath, a block or a cell, with two thermometers.

    At each setpoint, the run records the stability. It then compares each well with the first, both ways round, and
    three heights in one well. Only differences count, so the thermometers need no calibration, except that `first`
    needs one in a cell. Later comparisons in that bath take the figures into their budgets.

    Args:
        setpoints_C: Up to 200 setpoints, each from −200 °C to 1200 °C. They are measured in the order given.
        drift_mK_per_min: The largest drift of the first thermometer at a stable setpoint, in mK/min.
        scatter_mK: The largest scatter of its readings at a stable setpoint, in mK.
        window_min: For how many minutes it must keep within both limits, from 1 to 600.
        timeout_min: After how many minutes a setpoint fails if it is not stable, from 2 to 6000.
        settle_s: For how many seconds a thermometer carries its current before it is read, up to 600.
        bath: The name of the bath in lab.toml. It needs two or more wells.
        first: The serial number of the thermometer that stays at the bottom.
        second: The serial number of the thermometer that is moved and raised.
        raise_mm: How far the second thermometer is raised, from 5 mm to 300 mm. This is the height of the working
            space.
        record_min: For how many minutes the stability is recorded, from 1 to 600.
        move_min: For how many minutes a thermometer settles after it is moved, up to 600.

    Example:
        >>> job = t90.UniformityJob(bath="block", first="SIM-4-A", second="SIM-4-B", setpoints_C=[100, 200])
        >>> with t90.Lab("baths") as lab:
        ...     [stage.point for stage in lab.plan(job)]
        ['100 °C', '200 °C']
    """

    kind: Literal["zone"] = "zone"
    bath: str
    first: str
    second: str
    raise_mm: float = Field(40.0, ge=5, le=300)
    record_min: float = Field(30.0, ge=1, le=600)
    move_min: float = Field(8.0, ge=0, le=600)

    @property
    def reference(self) -> str:
        """The serial number of the thermometer that shows when a setpoint is stable, which is `first`."""
        return self.first

    @property
    def thermometers(self) -> tuple[str, str]:
        return self.first, self.second

    def __str__(self) -> str:
        return f"the uniformity of {self.bath}"
