"""BSN's worked example, from raw readings to its certificate; and other forms of table."""

import math

import numpy as np
import pytest
from pypdf import PdfReader

import t90


@pytest.fixture
def compare(cli, examples, tmp_path):
    def run(*options, text=None):
        path = examples / "comparison_bsn.csv"
        if text:
            (path := tmp_path / "c.csv").write_text(text)
        return cli("compare", "file", path, "--standard", examples / "probe_bsn.toml", *options)

    return run


def test_without_the_readout_s_certificate_it_gives_bsn_s_figures(compare, examples):
    [found] = compare("--r0", "ice", "--json").json["comparisons"]
    printed_C = np.loadtxt(examples / "comparison_bsn.csv", delimiter=",", skiprows=1)[:, 2]
    assert [point["temperature_C"] for point in found["points"]] == pytest.approx(printed_C, abs=1e-4)
    assert found["fit"]["coefficients"] == pytest.approx(
        {"r0": 99.989762, "a": 3.913e-3, "b": -5.9e-7, "c": -1.164e-11}, rel=0.005, abs=0
    )
    # BSN counts 10 degrees of freedom. But 100 °C is repeated, and the ice point gave R₀.
    assert (found["fit"]["see_ohm"], found["fit"]["dof"]) == (pytest.approx(0.002183, rel=0.005), 8)
    assert found["hysteresis_mK"] == pytest.approx(1.834 / 0.3795 - 7.884, abs=0.05)
    assert found["stability_mK"] == pytest.approx(0.266 / 0.3913 - 3.136, abs=0.05)
    assert "terms are missing. The budget lacks “reference: certificate”" in compare().err


def test_the_twenty_terms(compare, examples):
    options = (
        "--readout",
        examples / "readout_bsn.csv",
        "--terms",
        examples / "budget_bsn.csv",
        "--r0",
        "ice",
        "--level",
        95,
    )
    result = compare(*options, "--regress", "--json").json
    point = result["comparisons"][0]["points"][7]
    terms = {term["name"]: term for term in point["budget"]["terms"]}
    assert (len(terms), len(result["warnings"])) == (20, 1) and "extrapolated below" in result["warnings"][0]
    assert point["U_K"] == pytest.approx(0.033, rel=0.05)  # BSN's, with its rounded sensitivities
    assert terms["standard long-term drift"]["sensitivity"] == pytest.approx(
        1 / (25.141 * 3.8683e-3), rel=1e-3
    )
    assert terms["unit repeatability"]["sensitivity"] == pytest.approx(-1 / 0.3795, rel=1e-3)
    assert [terms[f"{side} channel regression"]["u"] for side in ("standard", "unit")] == pytest.approx(
        [0.00017, 0.00026], abs=1e-5
    )
    interpolated = compare(*options, "--json").json["comparisons"][0]["points"][7]
    assert interpolated["resistance_ohm"] == pytest.approx(138.510408 - 0.00052 - 0.385 * 0.00058, abs=1e-6)
    assert interpolated["temperature_C"] == pytest.approx(
        99.945195 - (0.0001 + 0.00042 * 10.009 / 75) / 0.09725, abs=1e-4
    )


def test_through_to_the_certificate(cli, examples, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    draft = cli("certificate", "draft", examples / "order_bsn.toml", "--json").json
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(draft["files"][0]).pages).split())
    for words in (
        "Hysteresis was measured as 3.1 mK",
        "PASS against IEC 60751 class A for a Pt100",
        "guard band of U",
        "1 mA",
    ):
        assert words in text
    assert not any("failed check" in warning for warning in draft["warnings"])
    assert t90.load_probe(draft["files"][2]).temperature(138.5097) == pytest.approx(99.9435, abs=0.003)
    request.getfixturevalue("dcc_schema")(draft["files"][1])


def test_standard_unit_standard_leaves_no_bias_in_a_drifting_bath(compare, examples):
    standard, pt100 = t90.load_probe(examples / "probe_bsn.toml"), t90.Probe.cvd(100, 3.9083e-3, -5.775e-7)
    rows = []
    for visit, setpoint_C in enumerate((50, 100, 150, 200)):
        for time_s, what in ((0, "s"), (10, "A"), (15, "D"), (60, "s"), (70, "A"), (75, "D"), (120, "s")):
            t_C = setpoint_C + 0.001 * time_s
            cells = {
                "s": f"{standard.resistance(t_C)},,,",
                "A": f",{pt100.resistance(t_C)},,A",
                "D": f",,{t_C + 0.25},D",
            }[what]
            rows.append(f"{setpoint_C},{1000 * visit + time_s},{cells}\n")
    text = "setpoint_C,time_s,standard_ohm,resistance_ohm,indication_C,serial\n" + "".join(rows)
    unit, display = compare("--resolution", 0.1, "--hysteresis", "span", "--json", text=text).json[
        "comparisons"
    ]
    assert unit["fit"]["coefficients"]["r0"] == pytest.approx(100, abs=1e-5)
    assert [point["correction_K"] for point in display["points"]] == pytest.approx([-0.25] * 4, abs=1e-6)
    assert display["points"][0]["budget"]["uc"] == pytest.approx(
        math.hypot(0.05, 0.002 * 150 / 2) / math.sqrt(3)
    )
    assert unit["points"][0]["budget"]["uc"] == pytest.approx(
        math.hypot(0.002 * 150 / 2, 0.004 * 1.194) / math.sqrt(3), rel=1e-4
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("0,25.14,0", "row 2: the UUT's reading of 0 Ω is a fault"),
        ("0,250.14,100", "row 2: 250.14 Ω is outside this probe's range"),
        ("0,,100", "no reading of the reference"),
        ("0,25.14,100\n0,26.14,100\n0,25.14,100", "the reference moves by 10"),
        ("0,25.14,900", "outside the readout's certificate"),
    ],
)
def test_refusals(compare, examples, rows, words):
    readout = ["--readout", examples / "readout_bsn.csv"] * ("readout" in words)
    outcome = compare(*readout, text=f"setpoint_C,standard_ohm,resistance_ohm\n{rows}\n")
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err


def test_zones(cli, tmp_path):
    assert cli("zone", "combine", "--radial", 6, "--axial", 2, "--stability", 15, "--json").json[
        "u_mK"
    ] == pytest.approx(4.70, abs=0.005)
    # The second thermometer reads 40 mK high; well 2 is 4 mK warm and well 3 is 2 mK cold.
    rows = "stability,,50.000,\nstability,,50.015,\nradial,2,50,50.044\nswapped,2,50,50.036\nradial,3,50,50.038\n"
    rows += "axial,0,50,50.044\naxial,40,50,50.042\n"
    (tmp_path / "z.csv").write_text("test,place,first_C,second_C\n" + rows)
    assert "in both the tests radial and swapped" in cli("zone", "file", tmp_path / "z.csv").err
    (tmp_path / "z.csv").write_text("test,place,first_C,second_C\n" + rows + "swapped,3,50,50.042\n")
    measured = cli("zone", "file", tmp_path / "z.csv", "--json").json
    assert measured["u_mK"] == pytest.approx(math.hypot(6, 2 / 2, 15 / 2) / math.sqrt(3))


def pt100_against_pt100(folder, *rows):
    """Write a table of setpoints with the UUT's error in kelvins, and give it with the reference's probe file."""
    (folder / "reference.toml").write_text("[cvd]\nr0 = 100\na = 3.9083e-3\nb = -5.775e-7\n")
    lines = ["setpoint_C,standard_ohm,resistance_ohm"]
    for t_C, error_K in rows:
        reference_ohm, uut_ohm = (100 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2) for t in (t_C, t_C + error_K))
        lines.append(f"{t_C},{reference_ohm!r},{uut_ohm!r}")
    (folder / "readings.csv").write_text("\n".join(lines))
    return folder / "readings.csv", folder / "reference.toml"


def test_each_point_shows_its_own_residual_where_two_have_one_temperature(cli, tmp_path):
    readings, reference = pt100_against_pt100(tmp_path, (50, 0.01), (100, 0), (150, 0), (200, 0), (50, -0.01))
    out = cli("compare", "file", readings, "--reference-probe", reference).out
    assert [line.split()[3] for line in out.splitlines() if line.split()[:1] == ["50"]] == ["+10.0", "-10.0"]


@pytest.mark.parametrize(
    ("row", "kelvins"),
    [
        ("5,mK,", 0.005),
        ("0.005,K,", 0.005),
        ("0.005,,", 0.005),
        ("39.083,mohm,", 0.1),
        ("5,mK,0.002", 0.01),
        ("5,mK,0.5", 0.0025),
        ("5000,µK,", 0.005),
        ("2,mm,0.003", 0.006),
    ],
)
def test_the_unit_of_an_added_term_is_converted(tmp_path, row, kelvins):
    files = pt100_against_pt100(tmp_path, (0, 0), (100, 0), (150, 0), (200, 0), (250, 0))
    (tmp_path / "terms.csv").write_text(f"name,value,unit,sensitivity\nimmersion,{row}\n")
    budget = t90.compare_files(*files, terms=tmp_path / "terms.csv")[0][""].budgets[0]
    assert budget.terms[-1].contribution == pytest.approx(kelvins, rel=1e-4)
