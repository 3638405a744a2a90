"""The truth of tools/bench_audit.py: ordinary comparisons, each drawn from a seed and written as a lab's files.

Nothing here comes from t90, so that a mistake in the analysis cannot cancel itself. The scale is written from the
text of the ITS-90 (H. Preston-Thomas, Metrologia 27, 1990), and tests/audit/test_truth.py checks it.

The true value of a unit under test (UUT) is its curve at the measuring current, in the middle of its hysteresis loop
and halfway through its drift. Every error is drawn with the size and the distribution in the job's table of terms.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

# The constants of the two reference functions, from table 4 of the text.
A = (
    -2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322,
    0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134,
)  # fmt: skip
C = (
    2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444,
    0.00511868, 0.00187982, -0.00204472, -0.00046122, 0.00045724,
)  # fmt: skip
TPW_C = 0.01
ROOM_C = 23.0
SUBRANGE_COEFFICIENTS = {4: 2, 7: 3, 8: 2, 9: 2}
USUAL_RANGES_C = (
    (0, 100), (0, 100), (0, 150), (0, 200), (0, 200), (0, 250), (0, 300), (0, 400), (0, 420), (-10, 120),
    (-20, 80), (-20, 150), (-30, 200), (-40, 100), (-40, 150), (-40, 250), (-40, 420), (20, 100), (50, 250),
    (50, 400), (-80, 100), (-80, 250), (0, 550), (0, 660),
)  # fmt: skip


def reference_ratio(t_C):
    """Give Wr, by equations 9a and 10a of the text."""
    T_K = np.asarray(t_C, float) + 273.15
    below = np.exp(polyval((np.log(T_K / 273.16) + 1.5) / 1.5, A))
    return np.where(T_K < 273.16, below, polyval((T_K - 754.15) / 481, C))


def its90_ratio(t_C, subrange, a, b=0.0, c=0.0):
    """Give W, by the deviation function of sub-range 4 (equation 13), or of 5 and 7 to 11 (equation 14)."""
    w = wr = reference_ratio(t_C)
    for _ in range(12):  # each round gains a factor of 1/|a|, which is 40 or more
        x = w - 1
        w = wr + a * x + (b * x * np.log(w) if subrange == 4 else b * x**2 + c * x**3)
    return w


def cvd_ohm(t_C, r0, a, b, c=0.0):
    """Give the resistance by the Callendar–Van Dusen equation of IEC 60751."""
    t_C = np.asarray(t_C, float)
    return r0 * (1 + a * t_C + b * t_C**2 + np.where(t_C < 0, c * (t_C - 100) * t_C**3, 0))


@dataclass(frozen=True)
class Platinum:
    """A thermometer that follows the ITS-90, with sub-range 4 `below` the water point and 7 `above` it."""

    r_tpw_ohm: float
    below: tuple
    above: tuple
    self_heating_K: float = 0.0  # at the water point; it grows with the power, and so with W

    def reading(self, t_C):
        t_C = t_C + self.self_heating_K * reference_ratio(t_C)
        w = np.where(t_C < TPW_C, its90_ratio(t_C, 4, *self.below), its90_ratio(t_C, 7, *self.above))
        return self.r_tpw_ohm * w


@dataclass(frozen=True)
class Digital:
    """A thermometer with a display, whose error is a polynomial in t/100 °C."""

    errors_K: tuple

    def reading(self, t_C):
        return t_C + polyval(np.asarray(t_C) / 100, self.errors_K)


def slope(thermometer, t_C):
    t_C = np.asarray(t_C, float)
    return thermometer.reading(t_C + 0.5) - thermometer.reading(t_C - 0.5)


@dataclass(frozen=True)
class Plan:
    """`setpoints_C` has one entry for each test point, in the order measured. A setpoint of 0 is the ice point."""

    setpoints_C: np.ndarray
    even: bool
    falling: bool
    model: str  # "cvd", "its90", or "digital" for a table of corrections
    subranges: tuple
    readings: int  # at each test point; 1 stands for a row of averages

    @property
    def distinct_C(self):
        return np.unique(self.setpoints_C)

    @property
    def ice(self):
        return self.setpoints_C == 0


@dataclass(frozen=True)
class Term:
    """A row of the table of terms. `value` is U at k = 2 if the term is normal, and otherwise a half-width."""

    value: float
    distribution: str
    unit: str  # "mK" or "mΩ"

    @property
    def u(self):
        return self.value / (2 if self.distribution == "normal" else math.sqrt(3))

    def draw(self, rng, count=None):
        if self.distribution == "normal":
            return rng.normal(0, self.u, count)
        return rng.uniform(-self.value, self.value, count)

    def draw_partly_steady(self, rng, groups):
        """One part is the same throughout each of the two `groups`, and the rest differs from point to point."""
        steady = rng.uniform(0.2, 0.9)
        shared = self.draw(rng, 2)[groups.astype(int)]
        return math.sqrt(steady) * shared + math.sqrt(1 - steady) * self.draw(rng, len(groups))

    def draw_smooth(self, rng, t_C, length_K):
        """A function that is normal at each temperature, and changes over about `length_K`."""
        phases = np.outer(t_C, rng.normal(0, 1 / length_K, 4))
        return (np.cos(phases) @ self.draw(rng, 4) + np.sin(phases) @ self.draw(rng, 4)) / 2


@dataclass(frozen=True)
class Job:
    """The temperatures that the thermometers sense have a row for each test point, and a column for each reading."""

    seed: int
    plan: Plan
    reference: Platinum
    uut: Platinum | Digital
    current_mA: float | None
    terms: dict
    reference_digit_ohm: float
    uut_digit: float  # in ohms, or in kelvins on a display
    reference_C: np.ndarray
    uut_C: np.ndarray


def draw_job(seed):
    rng = np.random.default_rng(seed)
    kind = rng.choice(["Pt100", "Pt1000", "digital"], p=[0.7, 0.12, 0.18])
    plan = _plan(rng, kind == "digital")
    reference_ohm, lowest_alpha = (25.5, 0.003926) if rng.random() < 0.5 else (100.0, 0.003922)  # SPRT or PRT
    reference = _platinum(rng, reference_ohm, rng.uniform(lowest_alpha, 0.0039275))
    grade_mK = math.exp(rng.uniform(math.log(0.7), math.log(12)))  # the size of a typical term in this lab
    reference_digit_ohm = 1e-5 if grade_mK < 4 else 1e-4
    if kind == "digital":
        uut, current_mA = Digital(tuple(rng.normal(0, [0.05, 0.03, 0.005]))), None
        uut_digit = rng.choice([0.001, 0.01, 0.1], p=[0.35, 0.55, 0.1])
    else:
        nominal_ohm = 100.0 if kind == "Pt100" else 1000.0
        current_mA = 1.0 if kind == "Pt100" else rng.choice([0.1, 0.3, 1.0])
        alpha = rng.normal(0.003851, 1e-6) if rng.random() < 0.6 else rng.uniform(0.00385, 0.003925)
        self_heating_K = rng.uniform(0.01, 0.06) * current_mA**2 * nominal_ohm / 1000  # at so many K/mW
        uut = _platinum(rng, nominal_ohm, alpha, self_heating_K)
        uut_digit = reference_digit_ohm * nominal_ohm / 100
    terms = _terms(rng, plan, grade_mK, reference, uut)
    sensed_C = _sensed(rng, plan, terms, reference, uut)
    if rng.random() < 0.15 or not plan.ice.any():
        del terms["ice point"]
    # These two errors arise when the readings are rounded.
    terms["channel 1 resolution"] = Term(500 * reference_digit_ohm, "rectangular", "mΩ")
    if kind != "digital":
        terms["channel 2 resolution"] = Term(500 * uut_digit, "rectangular", "mΩ")
    return Job(seed, plan, reference, uut, current_mA, terms, reference_digit_ohm, uut_digit, *sensed_C)


def _platinum(rng, nominal_ohm, alpha, self_heating_K=0.0):
    """The less pure the wire is, the lower is its α, and the more do its higher coefficients vary."""
    w100, wr0, wr100 = 1 + 100 * alpha, reference_ratio(0.0), reference_ratio(100.0)
    x = w100 * wr0 - 1
    mean_slope = float((1 + x - wr100) / x)
    b = rng.normal(-1e-5, 1e-5 + 0.005 * abs(mean_slope))
    c = rng.normal(0, 1e-6 + 0.0005 * abs(mean_slope))
    a = float(mean_slope - b * x - c * x**2)
    below = (a + rng.normal(0, 1e-5), b + rng.normal(0, 1e-5))
    return Platinum(float(nominal_ohm * (1 + rng.normal(0, 3e-4))), below, (a, b, c), self_heating_K)


def _plan(rng, digital):
    count, even, ice = rng.integers(3, 10), rng.random() < 0.55, rng.random() < 0.85
    ranges_C = [(low, high) for low, high in USUAL_RANGES_C if not (even and ice and low > 0)]
    low_C, high_C = ranges_C[rng.integers(len(ranges_C))]
    if low_C == 0 and not ice:
        low_C = 30
    setpoints_C = _setpoints(rng, count, low_C, high_C, even, ice)
    falling = rng.random() < 0.2
    order_C = [t_C for t_C in (setpoints_C[::-1] if falling else setpoints_C) if t_C != 0]
    inner_C = [t_C for t_C in order_C[:-1] if setpoints_C[0] < t_C < setpoints_C[-1]]
    if inner_C and rng.random() < 0.6:
        order_C.append(min(inner_C, key=lambda t_C: abs(t_C - (low_C + high_C) / 2)))
    if ice:
        order_C = [0, *order_C, 0]
    model, subranges = "digital" if digital else "cvd", _subranges(setpoints_C)
    if not digital and subranges and rng.random() < 0.35:
        model = "its90"
    readings = 1 if rng.random() < 0.6 else int(rng.choice([3, 5, 10]))
    return Plan(
        np.array(order_C, float), even, falling, model, subranges if model == "its90" else (), readings
    )


def _setpoints(rng, count, low_C, high_C, even, ice):
    """Give `count` rising setpoints, which include 0 °C if, and only if, there is an ice point."""
    if even and ice:
        below = int(np.clip(round((count - 1) * -low_C / (high_C - low_C)), low_C < 0, count - 2))
        steps_C = [*np.linspace(low_C, 0, below + 1)[:-1], *np.linspace(0, high_C, count - below)]
        return [round(t_C) for t_C in steps_C]
    if even:
        return [round(t_C) or 5 for t_C in np.linspace(low_C, high_C, count)]
    fixed_C = {low_C, high_C, 0} if ice else {low_C, high_C}
    step_K = 5 if high_C - low_C <= 120 else 10
    free_C = [t_C for t_C in range(low_C + step_K, high_C, step_K) if t_C != 0]
    return sorted([*fixed_C, *rng.choice(free_C, count - len(fixed_C), replace=False).tolist()])


def _subranges(setpoints_C):
    """Give the sub-ranges that a lab would fit, or none if the points are too few for them."""
    high_C, below = setpoints_C[-1], sum(t_C < 0 for t_C in setpoints_C)
    upper = 9 if high_C < 231 else 8 if high_C < 419 else 7
    if below == 1 or len(setpoints_C) - below < SUBRANGE_COEFFICIENTS[upper] + 2:
        return ()
    return (4, upper) if below else (upper,)


def _terms(rng, plan, grade_mK, reference, uut):
    in_ohms = rng.random() < 0.5  # whether this lab states the terms of a resistance in mΩ

    def term(weight, distribution="rectangular", thermometer=None):
        value, unit = grade_mK * weight * math.exp(rng.normal(0, 0.5)), "mK"
        if in_ohms and isinstance(thermometer, Platinum):
            value, unit = value * slope(thermometer, 0), "mΩ"
        return Term(float(f"{value:.2g}"), distribution, unit)

    terms = {
        "standard certificate": term(1.5, "normal"),
        "standard long-term drift": term(0.8, thermometer=reference),
        "standard short-term drift": term(0.3, thermometer=reference),
        "standard repeatability": term(0.3, "normal", reference),
        "channel 1 certificate": term(0.6, "normal", reference),
        "channel 1 drift": term(0.3, thermometer=reference),
        "channel 1 regression": term(0.2, "normal", reference),
        "unit repeatability": term(0.5, "normal", uut),
        "unit stability at 0 C": term(0.7, thermometer=uut),
        "unit hysteresis": term(0.8 * np.ptp(plan.setpoints_C) / 200),
        "bath stability": term(0.7),
        "bath uniformity": term(1.2),
        "ice point": Term(float(rng.choice([2, 3, 5])), "rectangular", "mK"),
    }
    if isinstance(uut, Platinum):
        terms |= {
            "channel 2 certificate": term(0.6, "normal", uut),
            "channel 2 drift": term(0.3, thermometer=uut),
            "channel 2 regression": term(0.2, "normal", uut),
            # The self-heating belongs to the true value. This is how much it differs from one liquid to another.
            "unit self-heating": Term(float(f"{300 * uut.self_heating_K:.2g}"), "rectangular", "mK"),
        }
    return terms


def hysteresis_shape(setpoints_C):
    """Give the share of the loop's half-width at each test point. A thermometer lags, so it reads low as it rises."""
    place = (setpoints_C - setpoints_C.min()) / np.ptp(setpoints_C)
    direction = np.sign(np.diff(setpoints_C, prepend=ROOM_C))
    return -direction * 4 * place * (1 - place)


def _drift_shape(rng, setpoints_C):
    """Rise from -1 at the first test point to 1 at the last: steadily, or mostly after the hottest points."""
    steps = np.ones(len(setpoints_C) - 1)
    if rng.random() < 0.5:
        steps = np.exp(3 * setpoints_C[:-1] / setpoints_C.max())
    return 2 * np.cumsum([0, *steps]) / steps.sum() - 1


def _sensed(rng, plan, terms, reference, uut):
    """Give the temperatures at which a perfect reference and a perfect UUT would read what these two read."""
    setpoints_C, ice, count = plan.setpoints_C, plan.ice, len(plan.setpoints_C)

    def kelvins(thermometer, errors):
        """Add up errors by the names of their terms. Each is one number, or has one for each test point."""
        per_unit = {"mK": np.full(count, 1e-3), "mΩ": 1e-3 / slope(thermometer, setpoints_C)}
        return sum(error * per_unit[terms[name].unit] for name, error in errors.items())[:, None]

    def steady(name):
        return {name: terms[name].draw(rng)}

    def smooth(name, length_K):
        return {name: terms[name].draw_smooth(rng, setpoints_C, length_K)}

    def readout(channel):
        certificate = smooth(f"{channel} certificate", 400)
        return certificate | steady(f"{channel} drift") | smooth(f"{channel} regression", 80)

    def scatter(thermometer, name):
        """The term is that of the mean, so a single reading scatters by more."""
        draws = terms[name].draw(rng, (plan.readings, count)) * math.sqrt(plan.readings)
        return np.hstack([kelvins(thermometer, {name: draw}) for draw in draws])

    ice_C = terms["ice point"].draw_partly_steady(rng, ice) / 1000
    bath_C = np.where(ice, ice_C, setpoints_C + rng.uniform(-0.3, 0.3, count))[:, None]
    if plan.readings > 1:  # a controlled bath swings, and both thermometers follow it
        phases = rng.uniform(0, 2 * math.pi, (count, 1)) + np.arange(plan.readings) * rng.uniform(0.3, 1)
        bath_C = bath_C + ~ice[:, None] * terms["bath stability"].value / 1000 * np.sin(phases)

    of_reference = (
        smooth("standard certificate", 200) | steady("standard long-term drift") | readout("channel 1")
    )
    short_drift = terms["standard short-term drift"].draw(rng)
    of_reference["standard short-term drift"] = short_drift * np.linspace(-1, 1, count)
    of_uut = {
        "bath uniformity": terms["bath uniformity"].draw_partly_steady(rng, ice),
        "bath stability": terms["bath stability"].draw(rng, count),
        "unit hysteresis": abs(terms["unit hysteresis"].draw(rng)) * hysteresis_shape(setpoints_C),
        "unit stability at 0 C": terms["unit stability at 0 C"].draw(rng) * _drift_shape(rng, setpoints_C),
    }
    if isinstance(uut, Platinum):
        of_uut |= readout("channel 2")
        of_uut["unit self-heating"] = terms["unit self-heating"].draw(rng, 2)[ice.astype(int)]
    return (
        bath_C + kelvins(reference, of_reference) + scatter(reference, "standard repeatability"),
        bath_C + kelvins(uut, of_uut) + scatter(uut, "unit repeatability"),
    )


def write_files(job, folder):
    """Write the four files of a job, and give the path of its order."""
    folder.mkdir(parents=True, exist_ok=True)
    writers = {"readings.csv": _readings, "std.toml": _probe, "terms.csv": _table, "order.toml": _order}
    for name, lines in writers.items():
        (folder / name).write_text("\n".join(lines(job)) + "\n", "utf-8")
    return folder / "order.toml"


def _readings(job):
    def shown(value, digit):
        return f"{value:z.{round(-math.log10(digit))}f}"

    timed = job.plan.readings > 1
    headings = [
        "setpoint_C",
        "standard_ohm",
        "indication_C" if job.plan.model == "digital" else "resistance_ohm",
    ]
    yield ",".join(["time_s", *headings] if timed else headings)
    reference_ohm, uut = job.reference.reading(job.reference_C), job.uut.reading(job.uut_C)
    for point, reading in np.ndindex(uut.shape):
        cells = [
            f"{job.plan.setpoints_C[point]:g}",
            shown(reference_ohm[point, reading], job.reference_digit_ohm),
            shown(uut[point, reading], job.uut_digit),
        ]
        yield ",".join([str(3600 * point + 30 * reading), *cells] if timed else cells)


def _probe(job):
    yield from ('serial = "STD"', f"r_tpw_ohm = {job.reference.r_tpw_ohm!r}", "current_mA = 1")
    yield "range_C = [-189.3442, 660.323]"
    for subrange, values in ((4, job.reference.below), (7, job.reference.above)):
        yield f"[its90.{subrange}]"
        yield from (f"{name} = {value!r}" for name, value in zip("abc", values, strict=False))


def _table(job):
    yield "name,value,distribution,k,unit"
    for name, term in job.terms.items():
        k = 2 if term.distribution == "normal" else ""
        yield f"{name},{term.value:g},{term.distribution},{k},{term.unit}"


def _order(job):
    yield from (
        'authorised_by = "Head of the laboratory"',
        'customer = { name = "Customer", address = "1 Road" }',
        f'item = {{ serial = "job-{job.seed}", maker = "M", model = "X", condition = "Good", immersion_mm = 200 }}',
        "room = { temperature_C = [22, 24] }",
        "[comparison]",
        'readings = "readings.csv"',
        'standard = "std.toml"',
        'terms = "terms.csv"',
        "first_day = 2026-03-02",
        'standards = ["SPRT STD, certificate X-1"]',
    )
    if job.plan.model == "digital":
        yield f"resolution_K = {job.uut_digit:g}"
        return
    yield from (f"current_mA = {job.current_mA:g}", f'model = "{job.plan.model}"')
    if job.plan.subranges:
        yield f"subranges = {list(job.plan.subranges)}"
