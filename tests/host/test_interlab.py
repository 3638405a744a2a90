import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from t90 import LabResult, compare_labs

CASES = Path(__file__).parents[1] / "cases" / "files"
TABLE = "lab,value,U\nA,1.0,1\nB,2.0,2\nC,4.0,2\n"


@pytest.fixture
def interlab(cli, tmp_path):
    def run(*options, text=TABLE):
        (tmp_path / "labs.csv").write_text(text, "utf-8")
        return cli("interlab", tmp_path / "labs.csv", *options)

    return run


def test_the_three_reference_values(interlab, tmp_path):
    mean = interlab("--json", "--plot", tmp_path / "p.png").json
    assert (mean["reference"], mean["U"]) == pytest.approx((5 / 3, math.sqrt(2 / 3)))
    assert [lab["En"] for lab in mean["labs"]] == pytest.approx(
        [-2 / 3 / math.sqrt(1 / 3), 1 / 3 / math.sqrt(10 / 3), 7 / 3 / math.sqrt(10 / 3)]
    )
    assert (mean["chi2"], mean["p_value"], mean["consistent"]) == (
        pytest.approx(22 / 3),
        pytest.approx(math.exp(-11 / 3)),
        False,
    )
    median = interlab("--reference", "median", "--json").json
    assert (median["reference"], median["U"]) == pytest.approx((2, 2 * 1.858 / math.sqrt(2)))
    pilot = interlab("--reference", "a", "--json").json
    assert [lab["En"] for lab in pilot["labs"]] == pytest.approx([0, 1 / math.sqrt(5), 3 / math.sqrt(5)])
    without = interlab("--exclude", "C", "--json").json
    assert (without["reference"], without["labs"][2]["U"]) == pytest.approx((1.2, math.sqrt(4.8)))
    assert "FAILS" in interlab().out


def test_u_is_brought_to_the_values_unit_and_to_k_2(interlab):
    text = "lab;value (°C);U (mK);k\nA;1;500;1\nB;2;2000;2\nC;4;3000;3\n"
    assert interlab("--json", text=text).json["U"] == pytest.approx(math.sqrt(2 / 3))


def test_standard_uncertainties_are_not_taken_for_expanded_ones(cli):
    result = cli("interlab", CASES / "interlab_standard_u.csv", "--json").json
    assert result["U"] == pytest.approx(2 / math.hypot(1 / 0.0125, 1 / 0.0165, 1 / 0.05, 1 / 0.085))
    assert (round(result["chi2"], 2), all(lab["passed"] for lab in result["labs"])) == (3.86, True)


def test_a_table_of_degrees_of_equivalence_with_a_row_of_units(cli):
    result = cli("interlab", CASES / "interlab_kcdb.tsv", "--json").json
    assert (result["U"], result["unit"]) == (pytest.approx(1 / math.hypot(1 / 6, 1 / 5.1, 1 / 4.52)), "mK")
    assert "holds degrees of equivalence" in result["warnings"][0]


@pytest.mark.parametrize(
    "text",
    [
        "lab,value,u,U\nA,1,0.5,1\nB,2,1,2\nC,4,1,2\n",
        "lab,value,u,U,k\nA,1,0.5,1.5,3\nB,2,1,2,2\nC,4,1,,\n",
        "lab,value,U (k=1)\nA,1,0.5\nB,2,1\nC,4,1\n",
        "lab,value,Standard uncertainty,k\nA,1,0.5,2\nB,2,1,2\nC,4,1,2\n",
        "lab,value,uncertainty,unit\nA,1,1,mK\nB,0.002,0.002,K\nC,4000,2000,µK\n",
        "lab,value,U (mK),unit\nA,1,1000,K\nB,2,2000,K\nC,4,2000,K\n",
        "Lab i,xi,ui\n,/ °C,/ mK\nA,1,500\nB,2,1000\nC,4,1000\n",
        "lab,value (Ω),U (%)\nA,1,100\nB,2,100\nC,4,50\n",
        "lab,value,U,En,date\nA,1,1,-1.2,2026-01-05\nB,2,2,0.2,2026-02-05\nC,4,2,1.3,2026-03-05\n",
    ],
)
def test_the_forms_of_the_table(interlab, text):
    result = interlab("--json", text=text).json
    assert (result["reference"], result["U"]) == pytest.approx((5 / 3, math.sqrt(2 / 3)))


def test_a_column_is_ignored_only_on_request(interlab):
    text = "lab,value,U,drift\nA,1,1,0.1\nB,2,2,0.2\nC,4,2,0.3\n"
    assert "'drift' is not known, and it could change the result" in interlab(text=text).err
    assert interlab("--ignore-column", "drift", "--json", text=text).json["reference"] == pytest.approx(5 / 3)


@given(st.floats(-1e3, 1e3), st.floats(1e-6, 1e3), st.floats(1e-6, 1e3))
def test_two_labs_have_the_en_of_their_difference(value, first, second):
    labs = compare_labs([LabResult("a", 0, first), LabResult("b", value, second)]).labs
    assert labs[0].En == pytest.approx(-value / math.hypot(first, second), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (TABLE, ("--reference", "Z"), "no lab 'Z'"),
        (TABLE + "D,1,0\n", (), "row 5: U '0' is not above 0"),
        ("lab,value,U\nMean:,1,1\n", (), "has no labs"),
        ("lab,Temperature,value,U\nA,0,1,1\nB,0,1,1\nA,100,1,1\n", (), "one file for each temperature"),
        ("lab,value,U (mK)\nA,1,1\nB,1,1\n", (), "U is in mK, but the value has no unit"),
        ("lab,value,error,U\nA,1,1,1\nB,1,1,1\n", (), "both 'value' and 'error'"),
        ("lab,value,U,k,remark\nA,1,1,2,k=1\nB,1,1,2,\n", (), "divide the figure by 2"),
        (TABLE + "A,1,1\n", (), "name of its own"),
        ("lab,value,U\nA,1,1\n", (), "at least two"),
        ("lab,value (ohm),U (mK)\nA,1,1\nB,1,1\n", (), "the same unit"),
        ("lab,value,U,unit\nA,100,1,°C\nB,373.15,1,K\n", (), "all results in the same unit"),
        ("lab,value,u,U,k\nA,1,1,1,2\nB,1,1,2,2\n", (), "does not agree"),
        ("lab,value,u,k\nA,1,1,2\nB,1,1,2\n", (), "stands beside u"),
        ("lab,xi,ui,Di,Ui\nA,1,1,0,2\nB,1,1,0,2\n", (), "both 'xi' and 'Di'"),
    ],
)
def test_refusals(interlab, text, options, words):
    outcome = interlab(*options, text=text)
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err


# In every table here, A has 10 with U = 20, and B has 50 with U = 10.
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Lab,Error (mK),U (K)\nA,10,0.02\nB,50,0.01\n", ()),
        ("Lab,Offset (mK),Unc. claimed (K)\nA,10,0.02\nB,50,0.01\n", ("--columns", "lab,value,U")),
        ("Lab,Offset,Claim (k=1)\nA,10,10\nB,50,5\n", ("--columns", "lab,value,U")),
        ("lab,value,U,Remark\nA,10,20,k=2\nB,50,5,k=1\n", ()),
        ("lab,value,U,Remark\nA,10,20,as at 95 % in 2019\nB,50,5,standard uncertainty\n", ()),
        ("lab,value,U\nA (k = 3),10,30\nB,50,10\n", ()),
        ("lab,value,U,Confidence level\nA,10,20,95 %\nB,50,5,68 %\n", ()),
        ("lab,Temperature,value,U\nA,100,10,20\nB,100,50,10\n", ()),
        *[
            (f"lab,value,U\nA,10,20\nB,50,10\n{name},42,9\n", ())
            for name in ("Reference value", "KCRV", "Assigned value (mean)", "Mean:", "Median")
        ],
    ],
)
def test_the_forms_of_a_table(interlab, text, options):
    result = interlab("--json", *options, text=text).json
    assert (result["reference"], result["U"], len(result["labs"])) == pytest.approx((42, math.sqrt(80), 2))


def test_a_stated_reference_value_is_left_out_unless_it_is_named(interlab):
    text = TABLE + "Reference value,1.5,0.1\n"
    assert "row 5: 'Reference value' is a summary" in interlab(text=text).err
    result = interlab("--reference-value", "Reference value", "--json", text=text).json
    assert (result["reference"], result["U"]) == pytest.approx((1.5, 0.1))


def test_what_was_assumed_is_said(interlab):
    assert "was taken in mK, like its value" in interlab(text="lab,value (mK),U\nA,1,1\nB,1,1\n").err
    assert "counted all the same" in interlab(text="lab,value,U,note\nA,1,1,withdrawn\nB,1,1,\n").err


def test_type_1_non_uniqueness(cli, examples, tmp_path):
    (tmp_path / "p.toml").write_text("r_tpw_ohm = 25.5\n[its90.10]\na = -1e-4\n[its90.11]\na = -1.1e-4\n")
    [overlap] = cli(
        "nonuniqueness", "type1", tmp_path / "p.toml", "--json", "--plot", tmp_path / "p.png"
    ).json["overlaps"]
    assert (overlap["largest_mK"], overlap["largest_at_C"]) == pytest.approx(
        (-1e-2 * 0.11814 / 3.9524e-3, 29.7646), rel=1e-3
    )
    # The published readings' gallium point is 0.854 mK from sub-range 8, and sub-range 11 passes through it.
    overlaps = cli("nonuniqueness", "type1", examples / "sprt_chino1.csv", "--json").json["overlaps"]
    assert [
        overlap["differences_mK"][-1] for overlap in overlaps if overlap["subranges"] == [8, 11]
    ] == pytest.approx([0.854], abs=0.002)
    (tmp_path / "p.toml").write_text("r_tpw_ohm = 25.5\n[its90.10]\na = -1e-4\n")
    assert "no two" in cli("nonuniqueness", "type1", tmp_path / "p.toml").err


def test_type_3_non_uniqueness(cli, tmp_path):
    def run(rows, *more):
        (tmp_path / "t.csv").write_text(rows)
        return cli("nonuniqueness", "type3", tmp_path / "t.csv", *more)

    rows = "setpoint,serial,temperature_C\n100,a,100.001\n100,b,100.002\n100,c,100.003\n"
    [spread] = run(rows, "--json", "--plot", tmp_path / "t.png").json["spreads"]
    assert (spread["u_mK"], spread["differences_mK"]["a"]) == pytest.approx((1, -1))
    assert "one thermometer" in run(rows + "200,a,200\n").err
    assert "kelvins apart" in run(rows + "100,d,200\n").err
    for name in "ab":
        (tmp_path / f"{name}.toml").write_text(
            f'serial = "{name}"\n[cvd]\nr0 = 100\na = 3.9083e-3\nb = -5.775e-7\n'
        )
    rows = "setpoint,serial,resistance_ohm\n100,a,138.5055\n100,b,138.5065\n"
    assert "has no probe file" in run(rows, "--probe", tmp_path / "a.toml").err
    found = run(rows, "--probe", tmp_path / "a.toml", "--probe", tmp_path / "b.toml", "--json").json
    assert found["spreads"][0]["u_mK"] == pytest.approx(1 / 0.37928 / math.sqrt(2), rel=1e-3)
