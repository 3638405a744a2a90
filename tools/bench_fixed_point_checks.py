"""Whether the checks of a fixed-point calibration stop what is wrong, and let through what is right.

Each seeded job is drawn from a truth that uses nothing of t90, and is worked out by the public functions. Its cells
err as the lab's table says, with a share of each figure that is random and unknown to the analysis. Its thermometer
moves a little at each point, which the table does not say. The job is then worked out again with one blunder of 10 U.
"""

import argparse
import math
import random
from dataclasses import dataclass, field

import t90

T90_C = {"TPW": 0.01, "Ga": 29.7646, "In": 156.5985, "Sn": 231.928, "Zn": 419.527, "Al": 660.323}
FITTED = {7: ("Al", "Zn", "Sn"), 8: ("Zn", "Sn"), 9: ("Sn", "In"), 10: ("In",), 11: ("Ga",)}
# A good lab's U in mK, at k = 2. Each job takes from one to five times each figure.
BEST_U_MK = {"TPW": 0.1, "Ga": 0.2, "In": 0.5, "Sn": 0.5, "Zn": 0.8, "Al": 2.0}
# The ITS-90's reference function above 0 °C (its table 4).
C = (2.78157254, 1.64650916, -0.1371439, -0.00649767, -0.00234444, 0.00511868, 0.00187982, -0.00204472)
C += (-0.00046122, 0.00045724)
BLUNDERS = ("a repeated point", "a TPW", "a check point", "a point measured once, with a check point")
BLUNDERS += ("a point measured once, with no check point",)
OUTCOMES = ("blocked", "covered", "told", "missed")


def reference_w(t_C):
    return sum(c * ((t_C - 481) / 481) ** power for power, c in enumerate(C))


def iec_60751_w(t_C):
    return (1 + 3.9083e-3 * t_C - 5.775e-7 * t_C**2) / (1 + 3.9083e-5)


class Thermometer:
    """An SPRT, or a Pt100 that follows either the ITS-90 or IEC 60751."""

    def __init__(self, draw, subrange):
        self.industrial = draw.random() < 0.25
        self.follows_iec = self.industrial and draw.random() < 0.5
        self.r_tpw_ohm = 100.0 if self.industrial else 25.5
        self.a = -0.019 if self.industrial else draw.uniform(-3e-4, -0.5e-4)
        self.b = draw.gauss(0, 1e-5) if len(FITTED[subrange]) > 1 else 0.0
        self.knots_C = sorted(T90_C[point] for point in ("TPW", *FITTED[subrange]))
        self.bulges_mK = [draw.gauss(0, 0.1 if high_C < 30 else 0.4) for high_C in self.knots_C[1:]]

    def w(self, t_C):
        if self.follows_iec:
            return iec_60751_w(t_C)
        for low_C, high_C, bulge_mK in zip(self.knots_C, self.knots_C[1:], self.bulges_mK, strict=False):
            if low_C < t_C < high_C:  # non-uniqueness
                t_C += bulge_mK / 1000 * math.sin(math.pi * (t_C - low_C) / (high_C - low_C))
                break
        w = wr = reference_w(t_C) / reference_w(0.01)
        for _ in range(10):
            w = wr + self.a * (w - 1) + self.b * (w - 1) ** 2
        return w

    def per_mK(self, t_C):
        return (1 + self.a) * (reference_w(t_C + 0.5) - reference_w(t_C - 0.5)) / 1000

    def step_mK(self, draw, t_C):
        """How far R(TPW) moves on the way to a point and back."""
        return draw.gauss(0, 0.005 * t_C if self.industrial else 0.1)


@dataclass
class Job:
    subrange: int
    thermometer: Thermometer
    U_mK: dict
    checks: list
    rows: list = field(default_factory=list)  # the point and the resistance of each realisation
    r_tpw_ohm: float = 0.0  # the true value at the end


def draw_job(draw):
    subrange = draw.choice(list(FITTED))
    thermometer, fitted = Thermometer(draw, subrange), FITTED[subrange]
    spare = [point for point in ("In", "Ga") if point not in fitted and T90_C[point] < T90_C[fitted[0]]]
    U_mK = {point: best * draw.uniform(1, 5) for point, best in BEST_U_MK.items()}
    job = Job(subrange, thermometer, U_mK, [point for point in spare if draw.random() < 0.5])
    random_share = {point: draw.uniform(0.1, 0.9) for point in U_mK}
    cell_mK = {point: draw.gauss(0, U / 2 * math.sqrt(1 - random_share[point])) for point, U in U_mK.items()}
    job.r_tpw_ohm = thermometer.r_tpw_ohm

    def realise(point):
        error_mK = cell_mK[point] + draw.gauss(0, U_mK[point] / 2 * math.sqrt(random_share[point]))
        w = thermometer.w(T90_C[point]) + error_mK * thermometer.per_mK(T90_C[point])
        job.rows.append((point, job.r_tpw_ohm * w))

    realise("TPW")
    for point in (*fitted, *job.checks):
        for _ in range(draw.choice((1, 1, 2, 3))):
            step = thermometer.step_mK(draw, T90_C[point]) * thermometer.per_mK(0.01)
            share_before = draw.random()
            job.r_tpw_ohm *= 1 + share_before * step
            realise(point)
            job.r_tpw_ohm *= 1 + (1 - share_before) * step
            realise("TPW")
    return job


def work_out(job, rows):
    """Give the uncertainty, or None if the certificate would be stopped."""
    calibration = t90.fit_fixed_points([t90.PointReading(*row) for row in rows], job.subrange)
    terms = {point: [t90.Term("uncertainty", U, k=2)] for point, U in job.U_mK.items()}
    uncertainty = t90.propagate(calibration, terms)
    return None if any(notice.severity == "blocking" for notice in uncertainty.notices) else uncertainty


def at_points(job, uncertainty):
    """Give the true error and U of R(TPW) and of each W, in mK."""
    calibration, thermometer = uncertainty.calibration, job.thermometer
    errors = {point: w - thermometer.w(T90_C[point]) for point, w in calibration.w.items()}
    errors["TPW"] = calibration.r_tpw_ohm / job.r_tpw_ohm - 1
    return {
        point: (error / thermometer.per_mK(T90_C[point]), uncertainty.U_mK[point])
        for point, error in errors.items()
    }


def between_points(job, uncertainty, count=7):
    calibration, top_C = uncertainty.calibration, job.thermometer.knots_C[-1]
    pairs = []
    for t_C in (top_C * (place + 0.5) / count for place in range(count)):
        read_C = calibration.probe.temperature(job.thermometer.w(t_C) * calibration.r_tpw_ohm)
        pairs.append((1000 * (read_C - t_C), uncertainty.at(t_C).U_mK))
    return pairs


def rows_to_spoil(job, blunder):
    points = [point for point, _ in job.rows]
    fitted = FITTED[job.subrange]
    suits = {
        BLUNDERS[0]: lambda point: point in fitted and points.count(point) > 1,
        BLUNDERS[1]: lambda point: point == "TPW",
        BLUNDERS[2]: lambda point: point in job.checks,
        BLUNDERS[3]: lambda point: point in fitted and points.count(point) == 1 and job.checks,
        BLUNDERS[4]: lambda point: point in fitted and points.count(point) == 1 and not job.checks,
    }[blunder]
    return [row for row, point in enumerate(points) if row and suits(point)]  # the first TPW enters no result


def with_blunder(job, uncertainty, row, sign):
    """Spoil a row by 10 U, and give the outcome for the values that rest on it.

    It is "told" if the error is neither blocked nor covered, but the user is told that those values are unchecked.
    """
    point, ohm = job.rows[row]
    error_ohm = sign * 10 * uncertainty.U_mK[point] * job.thermometer.per_mK(T90_C[point]) * job.r_tpw_ohm
    spoilt = work_out(job, [*job.rows[:row], (point, ohm + error_ohm), *job.rows[row + 1 :]])
    if spoilt is None:
        return "blocked"
    affected = [point] if point != "TPW" else [job.rows[row - 1][0]]
    if row == len(job.rows) - 1:
        affected.append("TPW")
    results = at_points(job, spoilt)
    wrong = {name for name in affected if abs(results[name][0]) > results[name][1]}
    if not wrong:
        return "covered"
    return "told" if wrong <= unchecked(spoilt) else "missed"


def unchecked(uncertainty):
    remarks = [notice for notice in uncertainty.notices if notice.code == "no_redundancy"]
    return {point for remark in remarks for point in remark.values["points"]}


@dataclass
class Figures:
    jobs: int
    blocked: int = 0
    doubted: int = 0  # valid jobs in which a check point enlarges U at a fitted point
    pairs: dict = field(
        default_factory=dict
    )  # the errors with their U, by the kind of thermometer and the place
    outcomes: dict = field(default_factory=dict)  # by the kind of thermometer and the blunder


def measure(jobs, seed=0):
    draw, figures = random.Random(seed), Figures(jobs)
    for _ in range(jobs):
        job = draw_job(draw)
        if (uncertainty := work_out(job, job.rows)) is None:
            figures.blocked += 1
            continue
        terms = [term for point in FITTED[job.subrange] for term in uncertainty.budgets[point].terms]
        figures.doubted += any(term.name.startswith("check point") for term in terms)
        kind = "Pt100" if job.thermometer.industrial else "SPRT"
        figures.pairs.setdefault((kind, "at the points"), []).extend(at_points(job, uncertainty).values())
        figures.pairs.setdefault((kind, "between them"), []).extend(between_points(job, uncertainty))
        for blunder in BLUNDERS:
            if rows := rows_to_spoil(job, blunder):
                outcome = with_blunder(job, uncertainty, draw.choice(rows), draw.choice((-1, 1)))
                figures.outcomes.setdefault((kind, blunder), []).append(outcome)
    return figures


def coverage(pairs):
    return sum(abs(error) <= U for error, U in pairs) / len(pairs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    figures = measure(options.jobs, options.seed)
    print(f"Of {figures.jobs} valid jobs, {figures.blocked / figures.jobs:.1%} are blocked.")
    print(f"In {figures.doubted / figures.jobs:.1%}, a check point enlarges U at a fitted point.\n")
    print("thermometer  where            values  covered  rms of error / U")
    for (kind, place), pairs in sorted(figures.pairs.items()):
        rms = math.sqrt(sum((error / U) ** 2 for error, U in pairs) / len(pairs))
        print(f"{kind:12} {place:15} {len(pairs):7} {coverage(pairs):8.1%} {rms:8.2f}")
    print(f"\nthermometer  {'a blunder of 10 U at':42}  jobs  blocked  covered     told   missed")
    for (kind, blunder), outcomes in sorted(figures.outcomes.items()):
        shares = (outcomes.count(outcome) / len(outcomes) for outcome in OUTCOMES)
        print(f"{kind:12} {blunder:42} {len(outcomes):5} " + " ".join(f"{share:8.1%}" for share in shares))


if __name__ == "__main__":
    main()
