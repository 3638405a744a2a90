from importlib.resources import files

import numpy as np
import pytest
from plateau_logs import TIN_C, freeze, melt, pulse, random_log, spoiled

import t90
from t90_core.its90 import reference_ratio, reference_slope

EXAMPLE = files("t90") / "examples" / "synthetic_tin_freeze.csv"
T = np.arange(0, 20_000, 10.0)


def find(time_s, clean_C, seed=0, noise_K=1e-4, gaps=1, **options):
    times, values = spoiled(time_s, clean_C, np.random.default_rng(seed), noise_K, gaps=gaps)
    return t90.find_plateau(times, temperature_C=values, **options)


def write(path, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows]) + "\n")
    return path


@pytest.mark.parametrize("step_s", [0.5, 2, 10, 60])
@pytest.mark.parametrize("seed", range(8))
def test_any_freeze_is_within_a_tenth_of_a_millikelvin(seed, step_s):
    log = random_log("freeze", np.random.default_rng(seed), step_s, 8000)
    plateau = find(log.time_s, log.clean_C, seed, gaps=0)
    assert plateau.kind == "freeze"
    assert plateau.value == pytest.approx(log.value_C, abs=1e-4)
    assert plateau.end_s == pytest.approx(log.end_s, abs=0.1 * (log.end_s - log.start_s))


@pytest.mark.parametrize("shape", ["cubic", "linear", "raoult"])
@pytest.mark.parametrize("seed", range(4))
def test_a_melt_is_read_at_its_flattest(shape, seed):
    log = melt(shape=shape, step_s=5, hold_s=3600)
    plateau = find(log.time_s, log.clean_C, seed)
    assert (plateau.kind, plateau.point, plateau.supercool_K) == ("melt", "Sn", None)
    assert plateau.value == pytest.approx(log.value_C, abs=1e-4)


def test_the_figures_of_a_straight_freeze():
    log = freeze(shape="linear", span_K=0.002, supercool_K=1.5, hold_s=3600)
    plateau = find(log.time_s, log.clean_C, gaps=0)
    assert plateau.supercool_K == pytest.approx(1.5, abs=0.005)
    assert plateau.supercool_s == pytest.approx(log.start_s, abs=4)
    assert plateau.recalescence_s == pytest.approx(log.start_s, abs=4)
    assert 0 < plateau.start_s - log.start_s < 240
    assert plateau.end_s == pytest.approx(log.end_s, abs=60)
    assert plateau.slope_mK_per_h == pytest.approx(-2 / 3.2, rel=0.02)
    assert plateau.span_mK == pytest.approx(2, rel=0.04)
    assert plateau.noise_mK == pytest.approx(0.1, rel=0.3)
    assert [other.kind for other in plateau.others] == ["hold", "hold"]
    assert plateau.warnings == ()


@pytest.mark.parametrize("gap_start_s", [-400, -150, -10, 60, 5000, 14300])
@pytest.mark.parametrize("wait_s", [0, 1500])
def test_a_gap_may_fall_anywhere(gap_start_s, wait_s):
    log = freeze(step_s=5, supercool_K=0.03, wait_s=wait_s)
    kept = np.abs(log.time_s - log.start_s - gap_start_s - 150) > 150
    plateau = find(log.time_s[kept], log.clean_C[kept], gaps=0)
    assert plateau.kind == "freeze"
    assert plateau.value == pytest.approx(log.value_C, abs=1e-4)
    assert plateau.start_s == pytest.approx(log.start_s, abs=400)


@pytest.mark.parametrize("make", [freeze, melt])
@pytest.mark.parametrize(
    ("after_s", "length_s", "size_K"),
    [
        (200, 90, -8),
        (900, 120, -0.3),
        (3000, 600, -150),
        (3000, 300, 5e-4),
        (6500, 1800, 3e-3),
        (4000, 400, 0.02),
    ],
    ids=["early rod", "rod", "lifted out", "small step", "long step", "Pt100 step"],
)
def test_rods_and_self_heating_are_left_out(make, after_s, length_s, size_K):
    log = make(step_s=5, span_K=5e-4)
    plateau = find(log.time_s, log.clean_C + pulse(log.time_s, log.start_s + after_s, length_s, size_K, 20))
    assert plateau.kind == make.__name__
    assert plateau.value == pytest.approx(log.value_C, abs=1e-4)
    assert plateau.supercool_K == (pytest.approx(1, abs=0.02) if make is freeze else None)


def test_a_step_that_stays_is_pointed_out():
    log = freeze(step_s=5)
    plateau = find(log.time_s, log.clean_C + pulse(log.time_s, 8000, 1e6, 1e-3, 10))
    assert any("steps up by" in warning for warning in plateau.warnings)


def test_a_melt_and_then_a_freeze():
    melting, freezing = melt(step_s=10, hold_s=3000), freeze(step_s=10, hold_s=7200)
    between = np.linspace(5, 2, 180) + TIN_C
    clean = np.concatenate([melting.clean_C, between, freezing.clean_C])
    times = 10.0 * np.arange(len(clean))
    plateau = find(times, clean)
    assert (plateau.kind, plateau.value) == ("freeze", pytest.approx(freezing.value_C, abs=1e-4))
    assert [other.kind for other in plateau.others if other.kind != "hold"] == ["melt"]
    assert "also holds a melt" in plateau.warnings[0]
    assert find(times, clean, kind="melt").value == pytest.approx(melting.value_C, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "point_C", "offset_K"),
    [
        ("freeze", TIN_C, np.interp(T, [0, 1200, 15000, 20000], [2, 0, 0, -4])),
        ("freeze", TIN_C, 3 * np.exp(-T / 150) - np.maximum(T - 15000, 0) / 2000),
        ("freeze", TIN_C, -30 * np.exp(-T / 60) - np.maximum(T - 15000, 0) / 2000),
        ("freeze", TIN_C, np.interp(T, [0, 1800, 1860], [2, -1, 0])),
        ("freeze", TIN_C, np.interp(T, [0, 900, 960, 15000, 20000], [-1, -1, 0, 0, -3])),
        ("freeze", TIN_C, np.interp(T, [0, 15000, 20000], [0, 0, -3])),
        ("freeze", -38.8344, np.interp(T, [0, 1800, 1860, 15000, 20000], [2, -1, 0, 0, -3])),
        ("melt", TIN_C, np.minimum(T / 600 - 2, 0)),
        ("melt", 0.01, 23 * np.exp(-T / 60)),
        ("melt", 0.01, 0 * T),
        ("melt", 29.7646, -7 * np.exp(-T / 60) - np.clip(T - 18000, 0, 60) / 9),
        ("melt", -38.8344, 60 * np.exp(-T / 60) + np.interp(T, [9000, 9600], [0, 0.5])),
    ],
    ids=[
        "no supercool",
        "settles from above",
        "climb after rods",
        "cut freeze",
        "begins supercooled",
        "begins on the plateau",
        "mercury freeze",
        "cut melt",
        "water",
        "water alone",
        "gallium, then withdrawn",
        "mercury, then its bath",
    ],
)
def test_part_of_a_run_is_enough(kind, point_C, offset_K):
    plateau = find(T, point_C + offset_K, gaps=0)
    assert (plateau.kind, plateau.value) == (kind, pytest.approx(point_C, abs=1e-4))


BETWEEN_RAMPS = np.interp(T, [0, 3000, 15000, 20000], [-5, 0, 0, 8])
IMPOSTORS = {
    "ramp": T / 600,
    "falling ramp": -T / 6000,
    "slow ramp": T * 5e-6,
    "approach from below": -20 * np.exp(-T / 900),
    "approach from above": 5 * np.exp(-T / 400),
    "unfinished approach": -20 * np.exp(-T / 3000),
    "hold, then a ramp": 2 - np.maximum(T - 9000, 0) / 600,
    "cycling hold": BETWEEN_RAMPS + 0.02 * np.sin(T / 200),
    "slowly cycling hold": BETWEEN_RAMPS + 0.03 * np.sin(T / 900),
    "gently cycling hold": -BETWEEN_RAMPS + 0.006 * np.sin(T / 300),
    "wandering hold": BETWEEN_RAMPS + np.cumsum(np.random.default_rng(1).normal(0, 1e-3, len(T))),
    "noisy hold": BETWEEN_RAMPS + np.random.default_rng(1).normal(0, 0.02, len(T)),
    "drifting hold": BETWEEN_RAMPS + T * 1e-5,
}


@pytest.mark.parametrize("name", IMPOSTORS)
@pytest.mark.parametrize("in_ohms", [False, True])
def test_a_furnace_is_not_passed_off_as_a_plateau(name, in_ohms):
    for seed in range(3):
        times, values = spoiled(T, TIN_C + IMPOSTORS[name], np.random.default_rng(seed))
        log = {"resistance_ohm": 48.3 + 0.0947 * (values - TIN_C)} if in_ohms else {"temperature_C": values}
        with pytest.raises(t90.NoPlateauError, match="no plateau"):
            t90.find_plateau(times, **log)


def test_a_hold_does_not_stand_in_for_a_spoilt_melt():
    offset = np.interp(T, [0, 1000, 9000, 9200], [-5, 0, 0, 3]) + 0.008 * np.sin(T / 400) * (T < 9000)
    with pytest.raises(t90.NoPlateauError, match="unsteady"):
        t90.find_plateau(T, resistance_ohm=48.3 + 0.0947 * offset)


def test_the_user_may_vouch_for_a_steady_stretch():
    plateau = find(T, 117 - 20 * np.exp(-T / 600), kind="melt")
    assert plateau.value == pytest.approx(117, abs=1e-4)
    assert any("only because you asked for one" in warning for warning in plateau.warnings)
    log = freeze(step_s=10)
    with pytest.raises(t90.NoPlateauError, match="no melt was found, but a freeze"):
        find(log.time_s, log.clean_C, kind="melt")


@pytest.mark.parametrize("decimals", [None, 3, 2])
def test_readings_without_noise_or_with_few_digits(decimals):
    log = freeze(step_s=10, span_K=0)
    noisy = log.clean_C + np.random.default_rng(0).normal(0, 0.3 * 0.1 ** (decimals or 0), len(log.time_s))
    plateau = t90.find_plateau(log.time_s, temperature_C=noisy.round(decimals) if decimals else log.clean_C)
    assert (plateau.kind, plateau.value) == ("freeze", pytest.approx(TIN_C, abs=0.1 ** (decimals or 6)))


@pytest.mark.parametrize(
    ("r_tpw_ohm", "point", "point_C", "make"),
    [
        (0.2467, "Ag", 961.78, freeze),
        (2.561, "Al", 660.323, freeze),
        (25.0, "Al", 660.323, freeze),
        (25.5, "Zn", 419.527, freeze),
        (25.5, "Ga", 29.7646, melt),
        (100.0, "Hg", -38.8344, melt),
        (100.0, "In", 156.5985, freeze),
    ],
)
def test_ohms_get_their_scale_without_a_probe(r_tpw_ohm, point, point_C, make):
    log = make(point_C=point_C, step_s=5, shape="linear")
    times, values = spoiled(log.time_s, log.clean_C, np.random.default_rng(0))
    ohm_per_K, at_point = r_tpw_ohm * reference_slope(point_C), r_tpw_ohm * reference_ratio(point_C)
    plateau = t90.find_plateau(times, resistance_ohm=at_point + ohm_per_K * (values - point_C))
    assert (plateau.point, plateau.unit, plateau.temperature_C) == (point, "ohm", None)
    assert (plateau.value - at_point) / ohm_per_K == pytest.approx(log.value_C - point_C, abs=1e-4)
    assert plateau.span_mK == pytest.approx(1, rel=0.07)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time_s": [0, 1]}, "either"),
        ({"time_s": [0, 1], "temperature_C": [1]}, "same length"),
        ({"time_s": [1, 1], "temperature_C": [1, 1]}, "later than"),
        ({"time_s": [0, 1], "resistance_ohm": [25, 0]}, "above 0"),
        ({"time_s": [0, 1], "temperature_C": ["a", "b"]}, "numbers"),
        ({"time_s": [0, 1], "temperature_C": [1, 1], "kind": "boil"}, "not known"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(t90.InputError, match=message):
        t90.find_plateau(**arguments)


def test_the_command_on_the_example(cli, tmp_path):
    result = cli("plateau", EXAMPLE, "--json", "--plot", tmp_path / "freeze.png").json
    assert (result["kind"], result["warnings"]) == ("freeze", [])
    assert result["value"] == pytest.approx(TIN_C, abs=1e-4)
    assert (result["start_s"], result["end_s"]) == pytest.approx((1200, 15600), abs=600)
    assert (tmp_path / "freeze.png").read_bytes().startswith(b"\x89PNG")
    assert "Supercool     12.000 K" in cli("plateau", EXAMPLE).out
    for name, message in (("freeze.txt", ".png"), ("no/such/freeze.svg", "cannot be written")):
        outcome = cli("plateau", EXAMPLE, "--plot", tmp_path / name)
        assert (outcome.status, message in outcome.err) == (2, True)


@pytest.mark.parametrize("rows", [1, 3, 2000])
def test_a_ramp_exits_with_1(cli, tmp_path, rows):
    outcome = cli("plateau", write(tmp_path / "ramp.csv", "time_s,temperature_C", T[:rows], T[:rows] / 600))
    assert (outcome.status, outcome.out) == (1, "")
    assert "ramp.csv: no plateau" in outcome.err


def test_a_probe_gives_the_temperature(cli, tmp_path):
    log = freeze(step_s=10)
    t = log.clean_C
    path = write(
        tmp_path / "log.csv", "time_s,R (Ω)", log.time_s, 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t * t)
    )
    probe = tmp_path / "probe.toml"
    probe.write_text("[cvd]\nr0 = 100.0\na = 3.9083e-3\nb = -5.775e-7\n")
    result = cli("plateau", path, "--probe", probe, "--json").json
    assert result["temperature_C"] == pytest.approx(log.value_C, abs=2e-5)
    assert "Leave out --probe" in cli("plateau", EXAMPLE, "--probe", probe).err
    probe.write_text("[cvd]\nr0 = 25.0\na = 3.9083e-3\nb = -5.775e-7\n")
    assert "outside the probe's range" in cli("plateau", path, "--probe", probe).err


def test_a_loggers_file_with_channels_currents_and_bad_readings(cli, tmp_path):
    log = freeze(step_s=10)
    stamps = np.datetime64("2026-03-04T22:00:00") + log.time_s.astype(int)
    raised = log.time_s > 12000
    lines = []
    for index, (stamp, value) in enumerate(zip(stamps, log.clean_C + 0.002 * raised, strict=True)):
        reading = {500: "OPEN", 600: "9.91E37", 700: "-999"}.get(index, f"{value:.10E}")
        lines += [f"{stamp};{reading};{1.41 if raised[index] else 1}mA;Ch2", f"{stamp};23.0;1mA;Ch1"]
    path = tmp_path / "logger.txt"
    path.write_text("\n".join(lines))
    arguments = ["plateau", path, "--columns", "timestamp,temperature_C,current_mA,channel", "--json"]
    assert "'Ch2', 'Ch1'. Pick one" in cli(*arguments).err
    outcome = cli(*arguments, "--channel", "ch2")
    assert outcome.json["value"] == pytest.approx(log.value_C, abs=2e-5)
    for text in ("row 1001: temperature_C 'OPEN'", "'-999' is a fault", "at 1 mA"):
        assert text in outcome.err


def test_times_out_of_the_usual_order(cli, tmp_path):
    log = freeze(step_s=10)
    path = tmp_path / "log.csv"

    def run(times, values=log.clean_C, header="time_s,temperature_C"):
        return cli("plateau", write(path, header, times, values), "--json")

    expected = run(log.time_s).json
    assert run(log.time_s[::-1], log.clean_C[::-1]).json == expected
    coarse = run(log.time_s // 60 * 60)
    assert (coarse.json["end_s"], "spread evenly" in coarse.err) == (expected["end_s"], True)
    assert "taken as seconds" in run(log.time_s, header="time,temperature_C").err
    assert "row 502: time_s '0.0' is earlier" in run(log.time_s % 5000).err
    assert "same in every row" in run(log.time_s * 0).err
