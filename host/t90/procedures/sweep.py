"""The linearity calibration: each combination of a network, with the current swept across each gain's range."""

import math
from functools import partial
from itertools import islice

from t90.config.equipment import Thermometer
from t90.config.jobs import LinearityJob
from t90.procedures.bench import Bench
from t90.procedures.events import SetMeasured
from t90.procedures.steps import PointFailed, Stage, Step

_COMBINATIONS = ("R1", "R2", "R3", "R4", "R1+R2", "R2+R3", "R3+R4", "R1||R2", "R1||R4", "R3||R4")
_NOMINAL_OHM = 200.0  # so that anything from 0.3 Ω to 800 Ω counts as on the scale
_RANGE_MV = 2500.0
_SHARES = (0.12, 0.965)  # of the range, for the larger of the two voltages
_CURRENTS_MA = (0.05, 15.0)
_COMPLIANCE_MV = 2000.0
_SWITCHES_OHM = 10.0
_READINGS = 4


def sweep_stages(job: LinearityJob, standard_ohm: float) -> list[Stage]:
    network = Thermometer(serial="the network", channel=job.channel, nominal_ohm=_NOMINAL_OHM, current_mA=0.5)
    estimate_s = 60 + len(job.gains) * job.currents * (2 * _READINGS + 0.2)
    return [
        Stage(
            name,
            name,
            [
                Step(
                    "sweep",
                    "Sweep the current",
                    estimate_s,
                    network,
                    partial(_sweep, job, standard_ohm, network, name),
                    blind=True,
                )
            ],
        )
        for name in _COMBINATIONS
    ]


def _sweep(job: LinearityJob, standard_ohm: float, network: Thermometer, name: str, bench: Bench) -> None:
    bench.ask("set_network", name, network)
    bench.wait(20)
    ohm = next(bench.samples(math.inf)).reading.resistance_ohm
    larger_ohm = max(ohm, standard_ohm)
    most_mA = min(_CURRENTS_MA[1], job.most_mA, _COMPLIANCE_MV / (larger_ohm + _SWITCHES_OHM))
    # Each combination takes its own places along the range.
    shift = (_COMBINATIONS.index(name) * 0.618) % 1
    shares = [
        _SHARES[1] - (_SHARES[1] - _SHARES[0]) * (i + shift) / job.currents for i in range(job.currents)
    ]
    first_s, count = bench.now_s, 0
    for gain in job.gains:
        for share in shares:
            current_mA = share * _RANGE_MV / gain / larger_ohm
            if _CURRENTS_MA[0] <= current_mA <= most_mA:
                bench.watch(network, current_mA / network.usual_mA, gain)
                count += len(list(islice(bench.samples(math.inf), _READINGS)))
    if not count:
        raise PointFailed(f"No current up to {most_mA:.3g} mA takes {ohm:.4g} Ω across these gains' ranges.")
    bench.tell(SetMeasured(bench.now_s, first_s, bench.now_s, network.serial, job.channel, name, "linearity"))
    bench.note(f"{name} is {ohm:.4f} Ω; {count} readings.")
