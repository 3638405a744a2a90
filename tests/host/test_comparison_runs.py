import io

import pytest

import t90
from t90 import ComparisonJob, InputError, Interrupted, T90Error, UniformityJob
from t90.cli.terminal import ConsoleOperator
from t90.engine.operator import Task

BRIEF = {"window_min": 4, "settle_s": 16, "drift_mK_per_min": 3}


def job(*setpoints_C, units=("SIM-4-A",), **options):
    return ComparisonJob(
        **{"standard": "SIM-4", "units": units, "setpoints_C": setpoints_C, "order": "given", "cycles": 2}
        | BRIEF
        | options
    )


def errors_mK(emulated, found, serial="SIM-4-A"):
    rows = zip(found.points, found.slopes_ohm_per_K, strict=True)
    return [
        1000 * (point.reading - emulated.emulator.true_reading(serial, point.temperature_C)) / slope
        for point, slope in rows
    ]


@pytest.fixture
def bath_lab(trial):
    return lambda **options: trial(equipment="comparison", **options)


def test_the_demo_s_u_covers_the_truth(cli, tmp_path, request, monkeypatch):
    monkeypatch.setattr("t90.demo.comparison.ComparisonDemo.SETPOINTS_C", (-20, 60, 100, 200))
    result = cli("demo", "--comparison", "--seed", 1, "--lab", tmp_path / "lab", "--json").json
    assert [(unit["covered"], unit["blocking"]) for unit in result["comparisons"]] == [(True, [])] * 4
    [remark] = result["warnings"]  # these few setpoints leave the hottest one far from the others
    assert "do not check the result at 200 °C," in remark
    assert 2 < result["comparisons"][0]["hysteresis_mK"] < 8 and max(result["U_mK"].values()) < 25
    assert "SIM-C-" in result["certificate"]
    where = "--lab", tmp_path / "lab"
    assert "Correction, K" in cli("results", *where).out
    assert "probe-SIM-1-B.toml" in cli("export", tmp_path / "out", *where).out
    assert "SIM-1-D at 200 °C" in cli("budget", "--run", 1, *where).out
    display = cli("certificate", "draft", "--run", 1, "--serial", "SIM-1-D", *where, "--json").json
    request.getfixturevalue("dcc_schema")(display["files"][1])


def test_both_published_orders(bath_lab):
    lab = bath_lab().lab

    def order(name):
        return [float(stage.point[:-3]) for stage in lab.plan(job(100, -20, 200, -38, 60, order=name))]

    assert order("bsn") == [0, -38, -20, 60, 100, 200, 100, 0]
    assert order("ume") == [200, 100, 60, 0, -38, -20, 0]
    assert order("given") == [100, -20, 200, -38, 60]


@pytest.mark.parametrize(
    ("setpoints_C", "options", "count"),
    [
        ((100, 200), {}, 5),
        ((-30, 100, 200), {}, 6),
        ((-30, 100, 200), {"fit": {"c": "iec"}}, 5),
        ((100, 200), {"fit": {"model": "polynomial", "degree": 4}}, 7),
        ((100, 200), {"order": "ume"}, 5),
        ((50, 100, 150, 200), {}, 5),
        ((100,), {}, 2),
        ((100, 200), {"add_setpoints": False}, 3),
        ((100, 200), {"fit": {"points_only": True}}, 3),
        ((100, 200), {"units": ("SIM-4-D",)}, 3),
        ((0, 100, 200), {"order": "given"}, 3),
    ],
)
def test_the_plan_has_two_more_temperatures_than_the_curve_has_coefficients(
    bath_lab, setpoints_C, options, count
):
    stages = bath_lab().lab.plan(job(*setpoints_C, **{"order": "bsn"} | options))
    planned_C = {float(stage.point[:-3]) for stage in stages}
    assert (len(planned_C), min(planned_C), max(planned_C)) == (count, min(0, *setpoints_C), max(setpoints_C))
    assert planned_C >= set(setpoints_C)
    if count == 6:  # one point below zero would be checked by nothing
        assert sum(t_C < 0 for t_C in planned_C) == 2


@pytest.mark.parametrize("setpoints_C", [(20, 21, 22), (20, 25, 30, 35, 250), (150, 160, 170)])
def test_the_plan_returns_to_a_setpoint_that_shows_the_hysteresis(bath_lab, setpoints_C):
    planned_C = [float(stage.point[:-3]) for stage in bath_lab().lab.plan(job(*setpoints_C, order="bsn"))]
    first, *rising_C, back_C, last = planned_C
    assert (first, last, rising_C) == (0, 0, sorted({*rising_C, *setpoints_C, back_C}))
    assert 0.15 <= back_C / max(setpoints_C) <= 0.85


@pytest.mark.parametrize(
    ("options", "keys"),
    [
        (["--setpoints=30,60,90"], []),
        (["--setpoints=100"], ["u_hysteresis_mK"]),
        (["--setpoints=30,60", "--order", "given"], ["u_hysteresis_mK", "u_short_drift_mK"]),
        (["--setpoints=100", "--hysteresis", "rising"], []),
    ],
)
def test_a_term_that_the_plan_will_not_measure_is_named_before_the_run(bath_lab, cli, options, keys):
    command = "compare", "run", "SIM-4-A", "--reference", "SIM-4", "--lab", bath_lab().lab.folder
    warnings = cli(*command, *options, "--dry-run", "--json").json["warnings"]
    assert [warning.split("Enter ")[1].split()[0] for warning in warnings] == keys


def test_a_run_stores_the_setpoints_that_were_added_and_checks_the_reference_in_ice(bath_lab):
    emulated = bath_lab()
    with emulated.station() as station:
        results = station.run(job(20, 40, order="bsn"))
    assert sorted(results.run.job.setpoints_C) == [10, 20, 30, 40]
    found = results.comparisons["SIM-4-A"]
    assert (found.fit.dof, found.blocking, len(found.ice_checks)) == (2, [], 2)
    assert found.ice_checks[0].offset_K == pytest.approx(emulated.truth.media["ice"].temperature_C, abs=0.003)


@pytest.mark.parametrize(
    ("wanted", "words"),
    [
        (job(400, baths=("oil-bath",)), "no bath reaches 400"),
        (job(440), "calibrated from"),
        (job(50, standard="SIM-4-B"), "names no probe file"),
        (job(50, units=("SIM-4",)), "name each unit under test once"),
        (job(50, baths=("tub",)), "no bath 'tub'"),
        (UniformityJob(bath="block", first="SIM-4", second="SIM-4", setpoints_C=(50,)), "two different"),
    ],
)
def test_jobs_that_cannot_be_done(bath_lab, wanted, words):
    with pytest.raises(InputError, match=words):
        bath_lab().lab.plan(wanted)


def test_a_drifting_bath_causes_no_bias_and_a_run_is_resumed(bath_lab):
    emulated = bath_lab()
    emulated.truth.media["cold-bath"].drift_K_per_s = 0.02 / 60

    def stop():
        raise Interrupted("for the test")

    emulated.at_step("30 °C: Read", stop)
    with pytest.raises(Interrupted), emulated.station() as station:
        station.run(job(25, 30, drift_mK_per_min=25, cycles=4))
    found = emulated.resume().comparisons["SIM-4-A"]
    assert "30 °C must be repeated" in emulated.said() and len(found.points) == 2
    # A reading lasts 20 s, in which the bath moves by 7 mK. The thermometers' lags differ, which no timing can undo.
    lag_mK = 20 / 60 * (emulated.truth.unit._lag_s - emulated.truth.channels[2]._lag_s)
    assert errors_mK(emulated, found) == pytest.approx([lag_mK] * 2, abs=3)


@pytest.mark.parametrize(
    ("at", "drift", "words"),
    [("Wait", 0.01, "was not stable at 25 °C within 20 min: drift"), ("Read", 0.2, "during the readings")],
)
def test_a_bath_that_will_not_hold_fails_its_setpoint(bath_lab, at, drift, words):
    emulated = bath_lab()
    emulated.at_step(at, lambda: setattr(emulated.truth.media["cold-bath"], "drift_K_per_s", drift / 60))
    with pytest.raises(T90Error, match=words), emulated.station() as station:
        station.run(job(25, timeout_min=20))
    assert emulated.truth.media["cold-bath"].setpoint_C == 25 and emulated.lab.results().comparisons == {}


def test_a_cell_s_zone_is_far_better_than_its_block_s_and_feeds_the_budget(bath_lab):
    emulated, zones = bath_lab(), {}
    with emulated.station() as station:
        for name in ("block", "cell"):
            options = {
                "first": "SIM-4",
                "second": "SIM-4-A",
                "setpoints_C": (117,),
                "record_min": 10,
                "move_min": 5,
            }
            [zones[name]] = station.run(
                UniformityJob(bath=name, **options | BRIEF | {"settle_s": 8, "drift_mK_per_min": 0.5})
            ).zones
        found = station.run(job(117, baths=("cell",))).comparisons["SIM-4-A"]
    assert zones["block"].radial_mK == pytest.approx(8 * (0.3 + 95 / 130), abs=2)
    assert zones["cell"].u_mK < zones["block"].u_mK / 5
    bath = [term.contribution for term in found.budgets[0].terms if term.name.startswith("bath")]
    assert 1000 * (bath[0] ** 2 + bath[1] ** 2) ** 0.5 == pytest.approx(zones["cell"].u_mK)
    assert abs(errors_mK(emulated, found)[0]) < 1000 * found.U_K


@pytest.mark.parametrize(
    ("driver", "units"),
    [
        ("millik", ("SIM-4-A",)),
        ("fluke-1529", ("SIM-4-A", "SIM-4-B")),
        ("fluke-1502a", ("SIM-4-D",)),
        ("manual", ("SIM-4-A",)),
    ],
)
def test_a_comparison_with_no_board_at_all(bath_lab, driver, units):
    emulated = bath_lab()
    baths = {
        "cold-bath": emulated.lab.config.baths["cold-bath"].model_dump()
        | ({"driver": "manual"} if driver == "manual" else {})
    }
    (emulated.lab.folder / "r.csv").write_text("reading_ohm,correction_ohm,U_ohm\n1,0,0.0001\n400,0,0.001\n")
    readout = {
        "driver": driver,
        "port": "emulator",
        "corrections": "r.csv",
        "u_drift_ppm": 1,
        "resolution_ohm": 1e-4,
    }
    emulated.configure(readout=readout, baths=baths)
    with emulated.station() as station:
        results = station.run(job(30, units=units, fit={"hysteresis": "rising"}))
    found = results.comparisons[units[0]]
    assert (results.simulated, results.warnings) == (True, [])
    assert abs(errors_mK(emulated, found, units[0])[0]) < 1000 * found.U_K < 30
    if driver == "fluke-1502a":
        with pytest.raises(InputError, match="channel 2, which the readout lacks"):
            emulated.lab.plan(job(30))


def test_another_maker_s_readout_with_the_board_s_block(bath_lab):
    emulated = bath_lab()
    emulated.configure(readout={"driver": "millik", "port": "emulator"})
    with emulated.station() as station:
        found = station.run(job(50, baths=("block",))).comparisons["SIM-4-A"]
    assert abs(errors_mK(emulated, found)[0]) < 10 and "bath uniformity" in found.budgets[0].missing


def test_a_freeze_on_a_millik_and_a_hart_furnace(trial):
    emulated = trial(subrange=10)
    hart = {"three-zone": {"driver": "hart", "port": "emulator", "zones": 1}}
    cells = {name: emulated.lab.config.cells[name].model_dump() for name in ("TPW", "In")}
    emulated.configure(
        readout={"driver": "millik", "port": "emulator", "u_linearity_ppm": 0.5, "u_interference_mK": 0},
        furnaces=hart,
        cells=cells,
    )
    results = emulated.run(10, alone=True)
    assert abs(emulated.error_mK(results, "In")) < 1 and results.calibrations["SIM-4"][0].current_mA == 0
    assert results.uncertainty("SIM-4", 10).warnings == []
    assert emulated.rig.instruments["three-zone"].plant.setpoint_C == 25


@pytest.mark.parametrize(("driver", "current_mA"), [("manual", 0), ("fluke-1529", 1)])
def test_a_melt_as_far_as_the_readout_can(trial, driver, current_mA):
    emulated = trial(subrange=11)
    cells = {name: emulated.lab.config.cells[name].model_dump() for name in ("TPW", "Ga")}
    emulated.configure(readout={"driver": driver, "port": "emulator"}, furnaces={}, cells=cells)
    results = emulated.run(11)
    assert (
        abs(emulated.error_mK(results, "Ga")) < 1
        and results.calibrations["SIM-4"][0].current_mA == current_mA
    )


def test_a_typed_number_is_asked_for_again_until_it_can_be_the_reading(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n1005\nnan\n100,05\n"))
    operator = ConsoleOperator()
    operator.begin(Task("read_display", serial="D", between=(85, 115)))
    while (answer := operator.answer()) is None:
        pass
    assert (answer, capsys.readouterr().err.count("from 85 to 115")) == (100.05, 3)


def test_a_run_keeps_its_standard_s_probe_file(bath_lab):
    emulated = bath_lab()
    config, path = emulated.lab.config, emulated.lab.folder / "standard.toml"
    emulated.configure(
        thermometers={
            s: t.model_dump() | ({"probe": path.name} if t.probe else {})
            for s, t in config.thermometers.items()
        }
    )
    with pytest.raises(InputError, match=r"standard\.toml"):
        emulated.lab.plan(job(0))
    path.write_text("r_tpw_ohm = %r\n[its90.5]\na = -1e-4\nb = 0\n" % emulated.truth.unit.r_tpw_ohm)  # noqa: UP031
    with emulated.station() as station:
        before = station.run(job(0)).comparisons["SIM-4-A"].points
    path.unlink()
    with t90.Lab(emulated.lab.folder) as lab:
        assert lab.results().comparisons["SIM-4-A"].points == before
