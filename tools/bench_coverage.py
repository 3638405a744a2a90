"""Whether U is true: seeded calibrations with the ADC's non-linearity on, against the emulator's truth.

Each seed calibrates the board's linearity, and then an SPRT at Zn, Sn, In and Ga. The same readings are worked
out with the correction and without it. A seed takes about a minute.
"""

import argparse
import math
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from t90 import FixedPointJob, Lab, LinearityJob, Station, UnattendedOperator
from t90.emulation import Emulator
from t90.instruments.board.linearity import AdcInputs
from t90.methods.fixed_points.results import FixedPointResults
from t90.records.run_records import RunRecords
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_slope


def trial(seed, folder):
    emulator = Emulator(seed)
    rig, serial, folder = emulator._rig, f"SIM-{seed}", Path(folder, str(seed))
    if not folder.exists():
        with (
            Lab.create(folder, emulator.config()) as lab,
            Station(lab, UnattendedOperator(), emulator=emulator) as station,
        ):
            station.run(LinearityJob())
            station.run(FixedPointJob(subranges={serial: (8,)}, points=("In", "Ga")))
    rows = []
    with Lab(folder) as lab:
        for mode, linearity in (("uncorrected", lambda number: None), ("corrected", lab.linearity)):
            results, sprt = FixedPointResults.of(RunRecords(lab.store, lab.run(2), linearity)), rig.lab.unit
            fit, uncertainty = results.calibrations[serial][0], results.uncertainty(serial, 8)
            errors = {name: w - sprt.w(POINTS[name].t90_C) for name, w in fit.w.items()}
            for name, error in {"TPW": fit.r_tpw_ohm / sprt.r_tpw_ohm - 1, **errors}.items():
                rows.append(
                    (mode, name, error / reference_slope(POINTS[name].t90_C) * 1000, uncertainty.U_mK[name])
                )
            for t_C in (100.0, 330.0):
                error_mK = (fit.probe.temperature(sprt.w(t_C) * fit.r_tpw_ohm) - t_C) * 1000
                rows.append((mode, f"{t_C:g} °C", error_mK, uncertainty.at(t_C).U_mK))
        return rows, residuals_ppm(rig, lab.linearity(1))


def residuals_ppm(rig, linearity):
    """By gain, before and after: the true errors of ratios whose voltages lie from 15 % to 95 % of the range."""
    found, shares = {}, np.linspace(0.15, 0.95, 41)
    for gain in linearity.errors_ppm:
        curve = rig.adc.curves[int(math.log2(gain))]
        own = {x: (curve.error(x) - curve.error(-x)) / 2 / x for x in shares}
        pairs = [
            (own[x] - own[s], linearity.factor(AdcInputs(gain, x, s)) - 1) for x in shares for s in shares
        ]
        found[gain] = np.array([(error, error + correction) for error, correction in pairs]) * 1e6
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--keep", help="a folder for the labs; those that are there are not run again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(options.processes) as pool:
        trials = list(pool.map(trial, range(options.seeds), [options.keep or scratch] * options.seeds))
    groups = defaultdict(list)
    for rows, _ in trials:
        for mode, name, *pair in rows:
            groups[mode, name].append(pair)
    print("mode         at       covered  rms error  mean U  largest U  U/rms   (mK)")
    for (mode, name), pairs in groups.items():
        error, U = np.array(pairs).T
        rms = np.sqrt(np.mean(error**2))
        print(
            f"{mode:12} {name:8} {np.mean(abs(error) <= U):7.1%} {rms:10.2f} "
            f"{U.mean():7.2f} {U.max():10.2f} {U.mean() / rms:6.1f}"
        )
    print("\ngain  rms before  rms after  worst after   (ppm of ratio)")
    for gain in trials[0][1]:
        errors = np.vstack([found[gain] for _, found in trials])
        before, after = np.sqrt(np.mean(errors**2, axis=0))
        print(f"{gain:4} {before:11.2f} {after:10.2f} {abs(errors[:, 1]).max():12.2f}")


if __name__ == "__main__":
    main()
