"""Decision rules, classes and tolerances. The expected figures are those of ILAC-G8 and IEC 60751."""

import json
import random
from decimal import Decimal

import pytest
from scipy.stats import norm

import t90
from t90.certificate.conformity import conformity_section
from t90.config.conformity import ConformityKeys, ConformityOptions
from t90.files.checking import checked
from t90.metrology.tolerance import parse_tolerance
from t90.report.conformity import conformity_text, conformity_values
from t90.sensors.direct_reading import DirectReading


def options(**keys):
    return checked(ConformityOptions, keys)


def point(error_K, U_K, k=2, **keys):
    [judged] = options(**{"tolerance": 0.5} | keys).judge_errors([100], [error_K], [U_K], [k]).points
    return judged


def ohm(t_C, r0_ohm=100):
    return r0_ohm * (1 + 3.9083e-3 * t_C - 5.775e-7 * t_C**2 - 4.183e-12 * min(t_C, 0) ** 3 * (t_C - 100))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("keys", "verdicts"),
    [
        ({"rule": "simple"}, {0.5: "pass", 0.5001: "fail"}),
        ({}, {0.4: "pass", 0.4001: "fail"}),
        ({"guard_band": 3}, {0.2: "pass", 0.2001: "fail"}),
        ({"rule": "non-binary"}, {0.4: "pass", 0.4001: "conditional pass", 0.5: "conditional pass"}),
        ({"rule": "non-binary"}, {0.5001: "conditional fail", 0.6: "conditional fail", 0.6001: "fail"}),
        ({"rule": "non-binary", "guard_band": 2}, {0.3001: "conditional pass", 0.7: "conditional fail"}),
    ],
)
def test_each_rule_at_each_of_its_limits(keys, verdicts, sign):
    for error_K, verdict in verdicts.items():
        judged = point(sign * error_K, 0.1, **keys)
        assert (judged.verdict, judged.passed) == (verdict, verdict == "pass")


@pytest.mark.parametrize(
    ("keys", "risk", "within"),
    [
        ({"rule": "simple"}, 0.5, 1e-9),
        ({"guard_band": 0.83}, 0.05, 0.002),
        ({}, 0.025, 0.003),
        ({"guard_band": 1.5}, 0.0016, 0.0003),
    ],
)
def test_the_risk_at_the_acceptance_limit_is_the_guide_s(keys, risk, within):
    at_limit = point(point(0, 0.1, **keys).acceptance_K, 0.1, **keys)
    assert (at_limit.passed, at_limit.risk) == (True, pytest.approx(risk, abs=within))


def test_the_risk_counts_both_tails_and_the_coverage_factor():
    assert point(0.4, 0.2).risk == pytest.approx(0.159, abs=5e-4)
    assert point(-0.1, 1.2, k=3).risk == pytest.approx(norm.cdf(-1.0) + norm.cdf(-1.5))
    assert [point(error_K, 0).risk for error_K in (0.5, 0.51)] == [0, 1]


def test_the_worst_point_decides_and_only_accepted_points_carry_a_risk_of_false_accept():
    found = options(tolerance=0.5, rule="non-binary").judge_errors([0, 50, 100], [0, 0.4, 0.6], [0.2] * 3)
    values = json.loads(json.dumps(conformity_values(found)))
    assert (values["verdict"], values["passed"]) == ("conditional fail", False)
    assert values["false_accept_risk"] == pytest.approx(norm.cdf(-1))
    assert values["decision"] == {"name": "non-binary", "guard_band": 1}
    assert str(found).startswith("CONDITIONAL FAIL") and "at most 15.87 %" in conformity_text(found)


def test_nothing_passes_where_the_guard_band_is_wider_than_the_tolerance():
    found = options(tolerance=0.1).judge_errors([20], [0], [0.12])
    assert (found.passed, found.false_accept_risk) == (False, None)
    assert "wider than the tolerance at 20 °C" in conformity_text(found)


def reader_s_verdicts(rule, factor, error, U, tolerance, acceptance):
    """From the printed U, and from the printed acceptance limit."""
    size, tolerance = abs(Decimal(error)), Decimal(tolerance)
    for band in (Decimal(str(factor)) * Decimal(U), tolerance - Decimal(acceptance)):
        limits = {"pass": tolerance - band}
        if rule == "non-binary":
            limits |= {"conditional pass": tolerance, "conditional fail": tolerance + band}
        yield next((verdict for verdict, limit in limits.items() if size <= limit), "fail")


@pytest.mark.parametrize(
    ("rule", "factor"), [("simple", 0), ("guarded", 1), ("guarded", 0.83), ("non-binary", 1.5)]
)
def test_no_printed_row_contradicts_its_verdict(rule, factor):
    draw = random.Random(1)
    agreed = options(tolerance="0.15 + 0.002|t|", rule=rule, guard_band=factor or None)
    t_C = [draw.uniform(-50, 400) for _ in range(600)]
    U_K = [10 ** draw.uniform(-3, -0.7) for _ in t_C]
    errors_K = []
    for t, U in zip(t_C, U_K, strict=True):
        limit_K = 0.15 + 0.002 * abs(t) + draw.choice([-1, 0, 1]) * factor * U
        errors_K.append(draw.choice([-1, 1]) * (limit_K + draw.gauss(0, 10 ** draw.uniform(-10, -1.5))))
    found = agreed.judge_errors(t_C, errors_K, U_K)
    columns = [series.values for series in conformity_section(found).series]
    lines = conformity_text(found).splitlines()[1:601]
    for (_, *figures, _, verdict), judged, line in zip(
        zip(*columns, strict=True), found.points, lines, strict=True
    ):
        assert set(reader_s_verdicts(rule, factor, *figures)) == {verdict}
        assert [*map(Decimal, line.split()[1:5])] == [*map(Decimal, figures)] and line.lower().endswith(
            verdict
        )
        if judged.passed:  # rounding never lets a point pass
            assert abs(judged.error_K) + factor * judged.U_K <= judged.tolerance_K + 2e-9
    assert {"pass", "fail"} <= set(columns[-1])


def test_a_row_has_further_digits_only_near_a_limit():
    found = options(tolerance=0.15).judge_errors([0, 0, 0], [0.0504, 0.1044, 0.1042], [0.046, 0.046, 0.0451])
    _, errors, U, *_, verdicts = (series.values for series in conformity_section(found).series)
    assert (errors, U, verdicts) == (["0.050", "0.1044", "0.1042"], ["0.046"] * 3, ["pass", "fail", "fail"])


@pytest.mark.parametrize(
    ("name", "at_100_K", "low_C", "high_C"),
    [
        ("aa", 0.27, -50, 250),
        ("A wire", 0.35, -100, 450),
        ("AA film", 0.27, 0, 150),
        ("a-film", 0.35, -30, 300),
        ("B film", 0.8, -50, 500),
        ("class C film", 1.6, -50, 600),
        ("W0.1", 0.27, -100, 350),
        ("W 0.15", 0.35, -100, 450),
        ("w0,3", 0.8, -196, 660),
        ("W0.6", 1.6, -196, 660),
        ("F0.1", 0.27, 0, 150),
        ("F0.15", 0.35, -30, 300),
        ("F0.3", 0.8, -50, 500),
        ("F0.6", 1.6, -50, 600),
        ("1/3 B", 0.8 / 3, -196, 600),
        ("1/5 DIN film", 0.16, -50, 500),
        ("1/10B from -10 to 120 °C", 0.08, -10, 120),
    ],
)
def test_each_class_and_its_range_for_a_resistance_and_for_a_display(name, at_100_K, low_C, high_C):
    t_C = [low_C - 2, low_C, 100, high_C, high_C + 2]
    shown_C, agreed = [t + 0.02 for t in t_C], options(tolerance_class=name)
    for found in (
        t90.judge_class(name, t_C, [*map(ohm, shown_C)], [0.01] * 5),
        agreed.judge(t90.Probe, t_C, [ohm(t, 1000) for t in shown_C], [0.01] * 5),
        agreed.judge(DirectReading, t_C, shown_C, [0.01] * 5),
    ):
        assert [p.error_K for p in found.points] == pytest.approx([0.02] * 3, abs=1e-6)
        assert found.points[1].tolerance_K == pytest.approx(at_100_K)
        assert found.outside_C == [low_C - 2, high_C + 2]
        assert str(found).endswith(f"does not apply there: {low_C - 2} °C, {high_C + 2} °C.")


def test_a_customer_s_tolerance_for_a_resistance_is_about_the_standard_curve():
    found = options(tolerance="0.25 K").judge(
        t90.Probe, [0, 100], [ohm(0.1, 500), ohm(99.7, 500)], [0.02] * 2
    )
    assert [(p.error_K, p.passed) for p in found.points] == [
        (pytest.approx(0.1), True),
        (pytest.approx(-0.3), False),
    ]
    assert found.specification == "the tolerance of 0.25 K about the IEC 60751 curve of a Pt500"
    with pytest.raises(t90.InputError, match="point at 900 °C"):
        options(tolerance=1).judge(t90.Probe, [0, 900], [100, 404], [0.1] * 2)


@pytest.mark.parametrize(
    ("text", "at_minus_40_K", "at_200_K"),
    [
        ("0.5", 0.5, 0.5),
        ("± 0,5 °C", 0.5, 0.5),
        ("+/-50mK", 0.05, 0.05),
        ("0.3+0.005|t|", 0.5, 1.3),
        ("±(0.3 K + 5e-3 * t) °C", 0.5, 1.3),
        ("0.005·|t| + 3e+2 mK", 0.5, 1.3),
        ("0.3 K + 0.5 %", 0.5, 1.3),
        ("1 % or 1 K", 1, 2),
        ("max(1 K, 1 %)", 1, 2),
        ("±1 °C or ±1 % of reading, whichever is greater", 1, 2.02),
        ("0.2 from −50 to 100; 0.5 K from 100 °C to 400 °C", 0.2, 0.5),
        ("0.5 from 200 to 400; 0.2 from 0 to 200", None, 0.2),
    ],
)
def test_the_ways_to_write_a_tolerance(text, at_minus_40_K, at_200_K):
    tolerance = parse_tolerance(text)
    assert [tolerance.at(t_C, error_K=2) for t_C in (-40, 200)] == pytest.approx([at_minus_40_K, at_200_K])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        *(
            ({"tolerance": text}, "cannot be read")
            for text in ("", "1 °F", "0.1 Ω", "1 % FS", "nan", True, -1)
        ),
        ({"tolerance": "0.1 + 0.002"}, "cannot be read"),
        ({"tolerance": "1 % or 1 K, whichever is smaller"}, "cannot be read"),
        ({"tolerance": "max(1,2)"}, "a comma and a space"),
        ({"tolerance": 0}, "zero"),
        ({"tolerance": "0.3 + 0.5|t|"}, "too large"),
        ({"tolerance": "1" * 501}, "too long"),
        ({"tolerance": "1 from 100 to 0"}, "lowest first"),
        ({"tolerance": "1; 2 from 0 to 9"}, "its own range"),
        ({"tolerance": "1 from 0 to 20; 2 from 10 to 30"}, "overlap"),
        *(({"tolerance_class": name}, "no class") for name in ("D", "W0.2", "1/0 B", "1/3 A", "F0.1 wire")),
        ({"tolerance_class": "A from 0 to 900"}, "applies only"),
        ({"tolerance_class": "A", "tolerance": 1}, "both"),
        ({"tolerance": 1, "rule": "simple", "guard_band": 1}, "no guard band"),
        ({"tolerance": 1, "guard_band": -1}, "guard_band"),
        ({"tolerance": 1, "rule": "strict"}, "non-binary"),
        ({"rule": "simple"}, "needs a specification"),
    ],
)
def test_what_cannot_be_agreed(keys, words):
    with pytest.raises(t90.InputError, match=words):
        options(**keys)


def test_any_text_is_a_positive_tolerance_or_is_refused():
    draw, read = random.Random(2), 0
    pieces = [*"0123456789.,+-%;() e", " or ", "max(", "|t|", " K", "mK", " from ", " to ", "1e99", "0.2"]
    for _ in range(5000):
        try:
            size_K = parse_tolerance("".join(draw.choices(pieces, k=draw.randint(1, 6)))).at(50)
        except t90.InputError:
            continue
        read += 1
        assert size_K is None or 0 < size_K <= 1010
    assert read > 100


@pytest.mark.parametrize(
    ("lists", "words"),
    [
        (([0, 100], [100.0], [0.1, 0.1]), "differ in length"),
        (([0], [100.0], [0.1, 0.1]), "differ in length"),
        (([], [], []), "no point"),
        (([0], [100.0], 0.1), "list of numbers"),
        (([float("nan")], [100.0], [0.1]), "cannot be judged"),
        (([0], [float("nan")], [0.1]), "cannot be judged"),
        (([-273.2], [1.0], [0.1]), "cannot be judged"),
        (([0], [-100.0], [0.1]), "cannot be a reading"),
        (([500], [281.0], [0.1]), "from -100 °C to 450 °C, and no point lies there"),
    ],
)
def test_lists_that_cannot_be_judged(lists, words):
    with pytest.raises(t90.InputError, match=words):
        t90.judge_class("A", *lists)


def test_a_coverage_factor_of_zero_is_refused():
    with pytest.raises(t90.InputError, match="coverage factor"):
        point(0, 0.1, k=0)


@pytest.mark.parametrize(
    ("job", "order", "agreed"),
    [
        ({}, {}, {}),
        ({}, {"tolerance": "1"}, {"tolerance": "1"}),
        ({"tolerance_class": "A", "guard_band": 2}, {"tolerance": "1"}, {"tolerance": "1", "guard_band": 2}),
        ({"tolerance": "1", "guard_band": 2}, {"rule": "simple"}, {"tolerance": "1", "rule": "simple"}),
        ({"tolerance": "1", "rule": "simple"}, {"guard_band": 2}, {"tolerance": "1", "guard_band": 2}),
    ],
)
def test_an_order_replaces_the_specification_or_the_rule(job, order, agreed):
    assert options(**job).overridden_by(ConformityKeys(**order)).model_dump(exclude_none=True) == agreed


def test_an_order_s_rule_needs_a_specification_from_somewhere():
    with pytest.raises(t90.InputError, match="needs a specification"):
        options().overridden_by(ConformityKeys(rule="simple"))
