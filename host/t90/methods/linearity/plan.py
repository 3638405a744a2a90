"""The plan of a linearity calibration. For each combination of the network, the current sweeps each gain's range."""

import math
from functools import partial

from t90.config.equipment import BOARD, Thermometer
from t90.config.lab import LabConfig
from t90.engine.context import RunContext
from t90.engine.events import SetMeasured
from t90.engine.memory import RunMemory
from t90.engine.steps import PointFailed, Stage, Step
from t90.errors import InputError
from t90.instruments.board.driver import LARGEST_CURRENT_MA
from t90.methods.linearity.job import LinearityJob
from t90.methods.past import Past
from t90.metrology.quantities import RESISTANCE
from t90.sensors.sensor import NominalCurve, Sensor, ThermometerSettings

_COMBINATIONS = ("R1", "R2", "R3", "R4", "R1+R2", "R2+R3", "R3+R4", "R1||R2", "R1||R4", "R3||R4")
_RANGE_MV = 2500.0
_SHARES = (0.12, 0.965)  # of the range, for the larger of the two voltages
_CURRENTS_MA = (0.05, LARGEST_CURRENT_MA)
_COMPLIANCE_MV = 2000.0
_SWITCHES_OHM = 10.0
_READINGS = 4


class _FixedResistance:
    """A resistor has no temperature to show, so a reading only has to lie within what the board can measure."""

    referred = False
    span = (0.22, 880.0)

    def temperature_C(self, signal: float) -> float:
        return math.nan

    def is_beyond_hottest(self, signal: float) -> bool:
        return False

    def could_read(self, signal: float, temperature_C: float) -> bool:
        return True


class _Resistor(Sensor):
    NAME = "resistor network"
    QUANTITY = RESISTANCE

    @classmethod
    def nominal_curve(cls, thermometer: ThermometerSettings, r_tpw_ohm: float | None) -> NominalCurve:
        return _FixedResistance()


class _Network(Thermometer):
    """The network takes the place of a thermometer on its channel."""

    @property
    def kind(self) -> type[Sensor]:
        return _Resistor


def sweep_stages(job: LinearityJob, config: LabConfig, past: Past) -> list[Stage]:
    if config.readout.driver != BOARD:
        raise InputError(
            "this job calibrates only the t90 board. For another readout, see `t90 linearity file`."
        )
    network = _Network(serial="the network", channel=job.channel, current_mA=0.5)
    estimate_s = 60 + len(job.gains) * job.currents * (2 * _READINGS + 0.2)
    stages = []
    for name in _COMBINATIONS:
        sweep = partial(_sweep, job, config.standard_resistor.certified_ohm, network, name)
        step = Step("sweep", "Sweep the current", estimate_s, network, sweep, tolerates_gaps=True)
        stages.append(Stage(name, name, [step]))
    return stages


def _sweep(
    job: LinearityJob, standard_ohm: float, network: Thermometer, name: str, context: RunContext[RunMemory]
) -> None:
    context.operator.request("set_network", name, network)
    context.sampler.wait(20)
    ohm = context.sampler.readings(1)[0].resistance_ohm
    larger_ohm = max(ohm, standard_ohm)
    most_mA = min(_CURRENTS_MA[1], job.most_mA, _COMPLIANCE_MV / (larger_ohm + _SWITCHES_OHM))
    # The shift gives each combination different voltages, so that together they cover the range closely.
    shift = (_COMBINATIONS.index(name) * 0.618) % 1
    shares = [
        _SHARES[1] - (_SHARES[1] - _SHARES[0]) * (i + shift) / job.currents for i in range(job.currents)
    ]
    first_s, count = context.now_s, 0
    for gain in job.gains:
        for share in shares:
            current_mA = share * _RANGE_MV / gain / larger_ohm
            if _CURRENTS_MA[0] <= current_mA <= most_mA:
                context.sampler.watch(network, current_mA / network.usual_mA, gain)
                count += len(context.sampler.readings(_READINGS))
    if not count:
        raise PointFailed(
            f"No current up to {most_mA:.3g} mA brings the voltage across {ohm:.4g} Ω into the range of these gains. "
            "Choose higher gains, or allow more current."
        )
    context.emit(
        SetMeasured(context.now_s, first_s, context.now_s, network.serial, job.channel, name, "linearity")
    )
    context.note(f"{name} is {ohm:.4f} Ω; {count} readings.")
