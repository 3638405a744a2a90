"""The truth and the scoring of tools/bench_audit.py, against published values and closed forms."""

import ast
import math
from dataclasses import replace
from pathlib import Path

import audit_blunders
import audit_jobs
import numpy as np
import pytest
from audit_blunders import Blunder, has_spare_point, redundancy, share_that_shows, with_blunder
from audit_certificate import Errors, certify
from audit_jobs import (
    Plan,
    Term,
    cvd_ohm,
    draw_job,
    hysteresis_shape,
    its90_ratio,
    reference_ratio,
    write_files,
)
from bench_audit import U_over_rms

# Table 1 of the text of the ITS-90.
FIXED_POINTS = {
    -218.7916: 0.09171804,
    -189.3442: 0.21585975,
    -38.8344: 0.84414211,
    0.01: 1.0,
    29.7646: 1.11813889,
    156.5985: 1.60980185,
    231.928: 1.89279768,
    419.527: 2.56891730,
    660.323: 3.37600860,
    961.78: 4.28642053,
}


def plan_of(setpoints_C, model="cvd"):
    return Plan(np.array(setpoints_C, float), True, False, model, (), 1)


@pytest.mark.parametrize(("t_C", "wr"), FIXED_POINTS.items())
def test_the_reference_function_gives_the_published_ratios(t_C, wr):
    assert reference_ratio(t_C) == pytest.approx(wr, abs=1.1e-8)


def test_the_deviation_functions_have_the_closed_forms():
    a, b = -0.02, 1e-4
    x = (1 - a - math.sqrt((1 - a) ** 2 - 4 * b * (FIXED_POINTS[419.527] - 1))) / (2 * b)
    assert its90_ratio(419.527, 8, a, b) == pytest.approx(1 + x, abs=1e-8)
    w = its90_ratio(-189.3442, 4, a, b)
    assert w - a * (w - 1) - b * (w - 1) * math.log(w) == pytest.approx(FIXED_POINTS[-189.3442], abs=1e-8)
    w = its90_ratio(660.323, 7, a, 0, 1e-5)
    assert w - a * (w - 1) - 1e-5 * (w - 1) ** 3 == pytest.approx(FIXED_POINTS[660.323], abs=1e-8)


def test_the_cvd_equation_gives_the_table_of_iec_60751():
    resistances_ohm = cvd_ohm([-200, -100, 100, 400], 100, 3.9083e-3, -5.775e-7, -4.183e-12)
    assert resistances_ohm == pytest.approx([18.52, 60.26, 138.51, 247.09], abs=0.005)


@pytest.mark.parametrize("module", [audit_jobs, audit_blunders])
def test_the_truth_imports_nothing_from_t90(module):
    nodes = list(ast.walk(ast.parse(Path(module.__file__).read_text("utf-8"))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.split(".")[0] for name in names} <= {"math", "dataclasses", "numpy", "audit_jobs"}


def test_the_jobs_are_ordinary_ones():
    jobs = [draw_job(seed) for seed in range(100)]
    assert {len(job.plan.distinct_C) for job in jobs} == set(range(3, 10))
    assert {job.plan.model for job in jobs} == {"cvd", "its90", "digital"}
    for job in jobs:
        assert np.all(np.diff(job.plan.setpoints_C) != 0)
        assert abs(job.reference_C - job.plan.setpoints_C[:, None]).max() < 0.5
        if job.reference.r_tpw_ohm < 30:  # an SPRT must meet relation 8a of the text
            assert job.reference.reading(29.7646) / job.reference.r_tpw_ohm >= 1.11807
        if job.plan.model != "digital":
            assert 0.003846 < (job.uut.reading(100.0) / job.uut.reading(0.0) - 1) / 100 < 0.003927


def test_errors_are_drawn_as_their_terms_say():
    rng, normal, rectangular = np.random.default_rng(0), Term(2, "normal", "mK"), Term(3, "rectangular", "mK")
    smooth = np.array([normal.draw_smooth(rng, [0, 1, 300], 200) for _ in range(3000)])
    assert smooth.std(axis=0) == pytest.approx(1, rel=0.05)
    assert abs(smooth[:, 0] - smooth[:, 1]).max() < 0.05
    gradients = np.array([rectangular.draw_partly_steady(rng, np.array([0, 0, 1])) for _ in range(3000)])
    assert gradients.std(axis=0) == pytest.approx(math.sqrt(3), rel=0.05)
    assert np.corrcoef(gradients.T)[0, 1:] == pytest.approx([0.55, 0], abs=0.06)


def test_the_hysteresis_loop_closes_at_its_turning_points():
    assert hysteresis_shape(np.array([0, 50, 100, 200, 100, 0.0])) == pytest.approx([0, -0.75, -1, 0, 1, 0])


@pytest.mark.parametrize(
    ("setpoints_C", "model", "kind", "wrong", "share", "level"),
    [
        ([0, 100, 200, 0], "cvd", "UUT at one point", [1], 0, "no"),
        ([0, 100, 200, 0], "cvd", "UUT at one point", [0], math.sqrt(1 / 2), "enough"),
        # Four even points leave the one contrast (1, -3, 3, -1)/√20.
        ([50, 100, 150, 200], "cvd", "UUT at one point", [3], 1 / math.sqrt(20), "slight"),
        ([50, 100, 150, 200], "cvd", "UUT at one point", [1], 3 / math.sqrt(20), "enough"),
        ([50, 100, 150, 200], "digital", "UUT at one point", [1], 0, "no"),
        ([-40, 50, 100, 150, 200], "cvd", "UUT at one point", [0], 0, "no"),
        ([50, 100, 150, 200], "cvd", "reference throughout", [0, 1, 2, 3], 0, "no"),
        ([0, 100, 200, 0], "cvd", "reference throughout", [0, 1, 2, 3], math.sqrt(2), "enough"),
    ],
)
def test_redundancy_follows_from_the_plan(setpoints_C, model, kind, wrong, share, level):
    plan, blunder = plan_of(setpoints_C, model), Blunder(kind, np.isin(range(len(setpoints_C)), wrong), 1)
    assert share_that_shows(plan, blunder) == pytest.approx(share, abs=1e-9)
    assert redundancy(plan, blunder) == level


def test_a_spare_point_is_a_further_temperature_or_a_repeat():
    plans = [[0, 100, 200], [-40, 0, 100, 200], [0, 100, 200, 0], [0, 50, 100, 200]]
    assert [has_spare_point(plan_of(plan)) for plan in plans] == [False, False, True, True]


def test_the_ratio_of_U_to_the_error_does_not_depend_on_the_size_of_a_budget():
    jobs = [Errors(np.zeros(2), np.array([u, -u]), np.array([2 * u, 2 * u])) for u in (0.001, 0.03)]
    assert U_over_rms(jobs) == pytest.approx((2, 2))


@pytest.mark.parametrize("model", ["cvd", "its90", "digital"])
def test_the_scoring_finds_a_known_error_on_the_certificate(model, tmp_path):
    """The readings are perfect, except that the UUT is 0.5 K warmer than the reference thermometer."""
    jobs = map(draw_job, range(2000))
    job = next(
        job
        for job in jobs
        if job.plan.model == model
        and len(job.plan.distinct_C) > 6
        and 0 <= job.plan.distinct_C[0] < job.plan.distinct_C[-1] <= 100
        and job.uut_digit < 0.01
    )
    bath_C = np.repeat(job.plan.setpoints_C[:, None], job.plan.readings, axis=1)
    everywhere = Blunder("step of the UUT", np.full(len(bath_C), True), 1)
    spoiled = with_blunder(replace(job, reference_C=bath_C, uut_C=bath_C), everywhere, 0.5)
    outcome = certify(job, write_files(spoiled, tmp_path))
    assert outcome.faults == []
    assert (outcome.curve is None) == (model == "digital")
    for errors in (outcome.points, outcome.result):
        assert errors.error_K == pytest.approx(-0.5 if model == "digital" else 0.5, abs=0.003)
    assert not outcome.covered
