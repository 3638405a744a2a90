"""Another program, dcc-json-toolkit, reads each kind of digital certificate, and finds its figures by their refTypes.

Each test runs twice: on the toolkit's checks of content, which need no schema, and through PTB's schema.
"""

import hashlib
import os
import re
import socket
from dataclasses import replace
from pathlib import Path

import pytest
import xmltodict
from pin_release import releases, unpack
from scipy.stats import norm

import t90
from t90.certificate.content import Certificate
from t90.certificate.dcc import certificate_xml
from t90.certificate.latex import latex_formula
from t90.certificate.standards import standard_of
from t90.config.lab import Laboratory
from t90.files.toml import read_model
from t90.methods.order import findings_from_files

from .closed_forms import IEC_60751, cvd_ohm, wr
from .labs import FILE_SOURCE, LAB, ORDER, changed, write_csv, write_toml
from .reader import Printed

KELVIN, CELSIUS = r"\kelvin", r"\degreecelsius"
HASH = hashlib.sha256(b"the reference's certificate").hexdigest()
SETPOINTS_C = [0, 50, 100, 150, 200, 250, 0]
TRUE_C = [t_C + 0.01 for t_C in SETPOINTS_C]
ERRORS_K = [0.0, 0.1, 0.48, -0.52, 0.3, 0.9, 0.0]
CURVE = 100.02, 3.9090e-3, -5.80e-7, 0.0


@pytest.fixture(scope="module", autouse=True)
def offline(tmp_path_factory):
    """The toolkit would fetch a schema that it lacks, and it makes a cache folder as it is imported."""

    def refuse(*arguments):
        pytest.fail("a test tried to reach the network")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", refuse)
        patch.setattr(socket.socket, "connect", refuse)
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="module", params=["without the schema", "with the schema"])
def read(request, offline, tmp_path_factory):
    """Check a certificate's XML, and give it as nested dicts."""
    from dcc_json_toolkit import DccSchema, DccSourceContent
    from dcc_json_toolkit.content_validation import validate_dcc_content

    schema = None
    if request.param == "with the schema":
        given = os.environ.get("T90_DCC_SCHEMA") or pytest.skip(
            "T90_DCC_SCHEMA names no folder with PTB's schemas"
        )
        folder = tmp_path_factory.mktemp("schemas")
        for path in Path(given).glob("*.xsd"):
            local = re.sub(rb'schemaLocation="https?://[^"]*/', b'schemaLocation="', path.read_bytes())
            (folder / path.name.replace("_2.1.0", "")).write_bytes(local)
        schema = DccSchema("3.2.1", no_cache=True, schema_url=str(folder / "dcc_3.2.1.xsd"))

    def decode(written):
        source = DccSourceContent(written if isinstance(written, Path) else written.files[1])
        assert validate_dcc_content(source) == []
        assert "charsXMLList" not in source.content
        if schema is None:
            return xmltodict.parse(source.content)
        assert schema.validate_dcc(source) == []
        return schema.to_dict(source)

    return decode


def find(tree, name, role=None):
    """The elements of this name at any depth, with this refType."""
    from dcc_json_toolkit.content_validation import extract_dcc_elements

    found = [
        element
        for path, element in extract_dcc_elements(tree, name)
        if re.search(rf"/{name}(\[\d+])?$", path)
    ]
    return [element for element in found if role is None or role in words(element.get("@refType", ""))]


def words(value):
    return value.split() if isinstance(value, str) else value


def texts(tree, name):
    return [str(found["$"] if isinstance(found, dict) else found) for found in find(tree, name)]


def listed(tree, name):
    return " ".join(texts(tree, name)).split()


def values(quantity, unit, name="si:valueXMLList"):
    """The numbers of a column in one unit."""
    lists = quantity.get("si:hybrid", quantity)["si:realListXMLList"]
    [found] = [
        column
        for column in (lists if isinstance(lists, list) else [lists])
        if listed(column, "si:unitXMLList") == [unit]
    ]
    return [float(text) for text in listed(found, name)]


def one(tree, name, role=None):
    [element] = find(tree, name, role)
    return element


def column(tree, role):
    return one(tree, "dcc:quantity", f"basic_{role}")


def first_table(dcc):
    return one(one(dcc, "dcc:result", "gp_measuringResult1"), "dcc:list", "gp_table1")


def validity_C(tree):
    ends = [column(tree, f"validityRange{end}") for end in ("Min", "Max")]
    assert texts(ends, "si:unit") == [KELVIN] * 2
    return [float(text) - 273.15 for text in texts(ends, "si:value")]


def coefficients(result):
    return {
        real["si:label"]: float(real["si:value"]) for real in find(result, "si:real") if "si:label" in real
    }


def overall(dcc):
    return texts(one(dcc, "dcc:statement", "basic_conformity"), "dcc:conformity")


def order_for(folder, heading, readings, changes):
    rows = zip(SETPOINTS_C, [cvd_ohm(t_C, 100, *IEC_60751) for t_C in TRUE_C], readings, strict=True)
    write_csv(folder / "readings.csv", ["setpoint_C", "standard_ohm", heading], rows)
    write_toml(folder / "reference.toml", {"cvd": dict(zip(["r0", *"abc"], [100, *IEC_60751], strict=True))})
    write_csv(
        folder / "terms.csv",
        ["name", "value", "distribution", "k", "unit"],
        [("bath", 0.05, "normal", 2, "K")],
    )
    source = FILE_SOURCE | {"reference": "reference.toml", "terms": "terms.csv"}
    return write_toml(
        folder / "order.toml", changed(ORDER, {"item.serial": "T-1", "comparison": source} | changes)
    )


def draft(order):
    return t90.draft_certificate(order, folder=order.parent)


@pytest.fixture(scope="module")
def display(tmp_path_factory):
    shown_C = [t_C + error_K for t_C, error_K in zip(TRUE_C, ERRORS_K, strict=True)]
    changes = {"comparison.resolution_K": 0.01, "conformity": {"tolerance": 0.5, "rule": "non-binary"}}
    return draft(order_for(tmp_path_factory.mktemp("display"), "indication_C", shown_C, changes))


def pt100_order(folder, changes):
    readings = [cvd_ohm(t_C, *CURVE) for t_C in TRUE_C]
    return order_for(folder, "resistance_ohm", readings, {"comparison.current_mA": 0.5} | changes)


@pytest.fixture(scope="module")
def pt100(tmp_path_factory):
    standards = [
        "Bridge F-18, certificate BR-44",
        {"name": "SPRT 9", "certificate": "N-7", "sha256": HASH},
        "Bath",
    ]
    changes = {"procedure": "WI-12, issue 3", "item.wires": 3, "item.immersion_mm": 150}
    changes |= {"comparison.tolerance_class": "AA film", "comparison.standards": standards}
    return draft(pt100_order(tmp_path_factory.mktemp("pt100"), changes))


def test_a_display_has_its_reference_reading_and_error_with_its_uncertainty(read, display):
    table = first_table(read(display))
    reference, reading, error = (
        column(table, role) for role in ("referenceValue", "measuredValue", "measurementError")
    )
    assert listed(reference["si:hybrid"], "si:unitXMLList") == [KELVIN, CELSIUS]
    assert values(reference, CELSIUS) == pytest.approx(TRUE_C)
    assert values(reference, KELVIN) == pytest.approx([t_C + 273.15 for t_C in TRUE_C])
    assert (
        values(one(one(reference, "dcc:metaData", "basic_calibrationValue"), "dcc:quantity"), CELSIUS)
        == SETPOINTS_C
    )
    assert values(reading, KELVIN) == pytest.approx(
        [t + 273.15 + e for t, e in zip(TRUE_C, ERRORS_K, strict=True)]
    )
    assert values(error, KELVIN) == pytest.approx(ERRORS_K)
    *_, U_K, k = Printed(display, []).table("corrections")
    assert values(error, KELVIN, "si:uncertaintyXMLList") == [*map(float, U_K)]
    assert values(error, KELVIN, "si:coverageFactorXMLList") == [*map(float, k)]
    assert values(error, KELVIN, "si:coverageProbabilityXMLList") == [0.9545]


def test_each_error_has_its_verdict_and_its_limits(read, display):
    dcc = read(display)
    verdicts = ["pass", "pass", "conditionalPass", "conditionalFail", "pass", "fail", "pass"]
    errors = find(dcc, "dcc:quantity", "basic_measurementError")
    assert len(errors) == 2  # beside the corrections, and in the table of conformity
    for error in errors:
        about = one(error, "dcc:metaData", "basic_conformity")
        accepted_K = [0.5 - U for U in values(error, KELVIN, "si:uncertaintyXMLList")]
        assert listed(about, "dcc:conformityXMLList") == verdicts
        for end, sign in (("Lower", -1), ("Upper", 1)):
            assert values(column(about, f"toleranceLimit{end}"), KELVIN) == [sign * 0.5] * 7
            limits_K = values(column(about, f"acceptanceLimit{end}"), KELVIN)
            assert limits_K == pytest.approx([sign * size for size in accepted_K])
    assert overall(dcc) == ["fail"]


def test_the_pdf_has_the_acceptance_limits_the_risks_and_the_whole_statement(display):
    printed = Printed(display, [])
    _, _, U_K, _, accepted_K, risks, _ = printed.table("conformity")
    k = [*map(float, printed.table("corrections")[-1])]
    assert [*map(float, accepted_K)] == pytest.approx([0.5 - float(U) for U in U_K])
    for risk, error_K, U, factor in zip(risks, ERRORS_K, U_K, k, strict=True):
        assert float(risk) == pytest.approx(
            100 * norm.cdf((abs(error_K) - 0.5) / (float(U) / factor)), abs=0.6
        )
    assert printed.has_text(
        "Conformity: FAIL against the tolerance of 0.5 K, at the points from 0 °C to 250 °C."
    )
    assert printed.has_text("a non-binary statement, with a guard band of U (ILAC-G8:09/2019)")
    assert printed.has_text(f"the risk of a false accept is at most {risks[2]} %")


def test_a_resistance_carries_its_uncertainty_and_its_coefficients_give_it_back(read, pt100):
    dcc = read(pt100)
    table = first_table(dcc)
    reading = column(table, "measuredValue")
    assert values(reading, r"\ohm") == pytest.approx([cvd_ohm(t_C, *CURVE) for t_C in TRUE_C], abs=6e-4)
    assert values(reading, r"\ohm", "si:uncertaintyXMLList") == [
        *map(float, Printed(pt100, []).table("measured")[2])
    ]
    assert find(table, "dcc:quantity", "basic_measurementError") == []
    result = one(dcc, "dcc:result", "gp_coefficients")
    assert [coefficients(result)[label] for label in ("R0", "A", "B")] == pytest.approx(CURVE[:3], rel=1e-5)
    assert texts(result, "dcc:latex") == [
        "R = R_0 [1 + A t + B t^2]",
        "R_{0}",
        "A",
        "B",
        r"\alpha",
        r"\delta",
    ]
    assert validity_C(one(dcc, "dcc:statement", "basic_validityRange")) == pytest.approx([0.01, 250.01])


def test_points_beyond_a_class_are_named_and_have_no_verdict(read, pt100):
    dcc = read(pt100)
    table = one(dcc, "dcc:list", "gp_table2")
    assert values(column(table, "referenceValue"), CELSIUS) == [0.01, 50.01, 100.01, 150.01, 0.01]
    assert len(listed(table, "dcc:conformityXMLList")) == 5
    outside = one(one(dcc, "dcc:statement", "basic_conformity"), "dcc:quantity")
    assert values(outside, CELSIUS) == [200.01, 250.01]
    assert (
        "does not apply there: 200 °C, 250 °C"
        in texts(one(dcc, "dcc:statement", "basic_conformity"), "dcc:content")[0]
    )


def test_the_standards_cite_their_certificates(read, pt100):
    keys = "dcc:referralID", "dcc:procedure", "dcc:value"
    used = find(read(pt100), "dcc:measuringEquipment", "basic_normalUsed")
    cited = [[text for key in keys for text in texts(standard, key)] for standard in used]
    assert cited == [["BR-44", "analogue", "analogue"], ["N-7", "SHA256", HASH], []]
    assert Printed(pt100, []).has_text("SPRT 9, certificate N-7")


def test_the_procedure_range_wiring_current_and_immersion_are_stated(read, pt100):
    printed, dcc = Printed(pt100, []), read(pt100)
    facts = ["Procedure WI-12, issue 3", "Calibrated range 0.01 °C to 250.01 °C", "Wiring three wires"]
    assert {*facts, "Measuring current 0.5 mA", "Immersion 150 mm"} <= set(printed.pages[0].splitlines())
    assert printed.has_text("WI-12, issue 3") and printed.has_text(
        "includes the difference between the resistances"
    )
    stated = [
        (float(real["si:value"]), real["si:unit"])
        for real in find(one(dcc, "dcc:influenceConditions"), "si:real")
    ]
    assert stated == [(3, r"\one"), (0.0005, r"\ampere"), (0.15, r"\metre")]
    assert texts(one(dcc, "dcc:influenceCondition", "gp_immersionDepth"), "si:value") == ["0.15"]
    assert not [warning for warning in pt100.warnings if getattr(warning, "code", "").endswith("_not_stated")]


def test_what_the_order_leaves_out_is_said_to_be_not_stated(read, tmp_path):
    written = draft(pt100_order(tmp_path, {}))
    printed = Printed(written, [])
    assert {"Wiring not stated", "Immersion not stated"} <= set(printed.pages[0].splitlines())
    assert "Procedure Calibration by comparison" in printed.pages[0] and not printed.has_text("leads")
    assert {"wiring_not_stated", "immersion_not_stated"} <= {
        getattr(text, "code", "") for text in written.warnings
    }
    assert find(read(written), "dcc:statement", "basic_conformity") == []


def test_two_wires_are_said_to_include_the_leads(tmp_path):
    assert Printed(draft(pt100_order(tmp_path, {"item.wires": 2})), []).has_text("both of its leads")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"item.wires": 5}, "from 2 to 4"),
        ({"conformity.rule": "simple"}, "needs a specification"),
        ({"conformity.class": "A"}, "conformity.class: this is not a known key"),
        ({"comparison.standards": [{"name": "SPRT"}]}, "certificate: this key is missing"),
        ({"comparison.standards": [{"name": "SPRT", "certificate": "1", "sha256": "ab"}]}, "64 hexadecimal"),
    ],
)
def test_an_order_that_cannot_be_used(tmp_path, changes, cause):
    with pytest.raises(t90.InputError, match=cause):
        draft(pt100_order(tmp_path, changes))


def test_an_sprt_and_its_amendment(read, tmp_path):
    points_C = {"Ga": 29.7646, "Sn": 231.928, "Zn": 419.527}
    # W - Wr = a(W - 1), with a = -1e-4
    ratios = {name: (wr(t_C) + 1e-4) / (1 + 1e-4) for name, t_C in points_C.items()}
    rows = [row for name, w in ratios.items() for row in ((name, 25.5 * w), ("TPW", 25.5))]
    write_csv(tmp_path / "readings.csv", ["point", "resistance_ohm"], rows)
    write_csv(tmp_path / "u.csv", ["point", "U_mK", "k"], [(name, 0.6, 2) for name in ("TPW", *ratios)])
    write_toml(tmp_path / "lab.toml", LAB)
    source = FILE_SOURCE | {"uncertainties": "u.csv", "subranges": [8, 11]}
    order = write_toml(
        tmp_path / "order.toml", changed(ORDER, {"item.serial": "S-1", "fixed_points": source})
    )
    with t90.Lab(tmp_path) as lab:
        first = t90.issue_certificate(order, lab)
        dcc = read(t90.issue_certificate(order, lab, amends=first.number, reason="A wrong address"))
    table = first_table(dcc)
    assert values(column(table, "referenceValue"), KELVIN) == [302.9146, 505.078, 692.677]
    assert values(column(table, "measuredValue"), r"\one") == pytest.approx([*ratios.values()], abs=1e-7)
    assert texts(find(table, "dcc:text"), "dcc:content")[:3] == list(ratios)
    results = find(dcc, "dcc:result", "gp_coefficients")
    assert [coefficients(result)["a"] for result in results] == pytest.approx([-1e-4] * 2, abs=1e-7)
    assert [coefficients(result)["R_TPW"] for result in results] == [25.5] * 2
    assert validity_C(results[1])[1] == pytest.approx(29.7646)
    assert validity_C(one(dcc, "dcc:statement", "basic_validityRange")) == pytest.approx(
        [0, 419.527], abs=0.011
    )
    assert texts(dcc, "dcc:replacedUniqueIdentifier") == [first.number] and texts(
        dcc, "dcc:typeOfChange"
    ) == ["amended"]
    earlier = one(dcc, "dcc:previousReport")
    assert earlier["dcc:procedure"] == "SHA256"
    assert earlier["dcc:value"] == hashlib.sha256(first.files[1].read_bytes()).hexdigest()


def stored_run(folder, name, order="order.toml", added=""):
    """Draft the certificate of a run that a release stored."""
    unpack(releases()[0] / "labs" / name, folder / name)
    path = folder / name / order
    path.write_text(f"{path.read_text('utf-8')}\n{added}", "utf-8")
    with t90.Lab(folder / name) as lab:
        return t90.draft_certificate(path, lab, folder)


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("infrared", "order.toml"),
        ("field", "order.toml"),
        ("comparison", "order-digital.toml"),
        ("comparison", "order-pt100.toml"),
    ],
)
def test_an_order_gives_a_stored_run_its_specification_and_rule(read, tmp_path, name, order):
    dcc = read(stored_run(tmp_path, name, order, '[conformity]\ntolerance = "20 K"\nrule = "simple"'))
    assert overall(dcc) == ["pass"]
    limits = find(dcc, "dcc:quantity", "basic_acceptanceLimitUpper")
    assert {limit_K for limit in limits for limit_K in values(limit, KELVIN)} == {20}
    reference = find(dcc, "dcc:measuringEquipment", "basic_normalUsed")[0]
    [number] = texts(reference, "dcc:referralID")
    assert re.fullmatch(f"Reference thermometer .*, certificate {number}", texts(reference, "dcc:content")[0])
    low_C, high_C = validity_C(one(dcc, "dcc:statement", "basic_validityRange"))
    reference_C = values(column(first_table(dcc), "referenceValue"), CELSIUS)
    assert [low_C, high_C] == pytest.approx([min(reference_C), max(reference_C)], abs=0.1)


def test_a_class_on_site_is_judged_by_the_standard_curve_and_not_by_the_board_s(read, tmp_path):
    dcc = read(stored_run(tmp_path, "field", added='[conformity]\ntolerance_class = "B"'))
    table, judged = first_table(dcc), one(dcc, "dcc:list", "gp_table2")
    reference_C = values(column(table, "referenceValue"), CELSIUS)
    shown_C = map(sum, zip(reference_C, values(column(judged, "measurementError"), KELVIN), strict=True))
    expected_ohm = [cvd_ohm(t_C, 100, *IEC_60751) for t_C in shown_C]
    assert values(column(table, "measuredValue"), r"\ohm") == pytest.approx(expected_ohm, abs=0.01)
    [specification] = texts(one(dcc, "dcc:statement", "basic_conformity"), "dcc:reference")
    assert specification.startswith("IEC 60751 class B for a Pt100, as ")


def test_an_infrared_thermometer_s_error_is_its_reading_minus_the_expected_one(read, tmp_path):
    table = first_table(read(stored_run(tmp_path, "infrared")))
    pairs = zip(
        *(values(column(table, role), KELVIN) for role in ("measuredValue", "referenceValue")), strict=True
    )
    errors_K = values(column(table, "measurementError"), KELVIN)
    assert errors_K == pytest.approx([reading - expected for reading, expected in pairs], abs=0.011)
    assert max(map(abs, errors_K)) > 0.05


def test_results_as_found_are_a_condition_and_never_a_result(read, tmp_path):
    def findings(error_K):
        shown_C = [t_C + error_K for t_C in TRUE_C]
        path = order_for(tmp_path, "indication_C", shown_C, {"conformity.tolerance": 0.5})
        return findings_from_files(read_model(t90.Order, path, []), tmp_path, 95.45, [])

    as_left = findings(0.1)
    earlier = [
        replace(part, title=f"As found: {part.title}", as_found=True) for part in findings(0.7).sections
    ]
    certificate = Certificate(
        "Lab", Laboratory(), t90.Order(), replace(as_left, sections=earlier + as_left.sections)
    )
    (tmp_path / "both.xml").write_bytes(certificate_xml(certificate))
    dcc = read(tmp_path / "both.xml")
    before = find(dcc, "dcc:influenceCondition", "basic_adjustment")
    assert texts(before, "dcc:status") == ["beforeAdjustment"] * 2
    assert set(listed(before, "dcc:conformityXMLList")) == {"fail"}
    assert values(column(one(before, "dcc:list", "gp_table1"), "measuredValue"), CELSIUS) == pytest.approx(
        [t_C + 0.7 for t_C in TRUE_C]
    )
    assert values(column(before[0], "measurementError"), KELVIN) == [0.7] * 7
    assert values(column(first_table(dcc), "measurementError"), KELVIN) == [0.1] * 7
    assert set(listed(one(dcc, "dcc:results"), "dcc:conformityXMLList")) == {"pass"}
    assert overall(dcc) == ["pass"]


@pytest.mark.parametrize(
    ("line", "certificate"),
    [
        ("SPRT 17, certificate no. 2024/PTB 71. ", "2024/PTB 71"),
        ("Bridge (Cert. #A-1), due in 2027", "A-1"),
        ("Cells, certificates EX-1 to EX-5", ""),
        ("SPRT, certificate A-1; bridge, certificate B-2", ""),
        ("SPRT 17, with a certificate from the maker", ""),
    ],
)
def test_a_certificate_is_taken_from_a_line_only_where_it_names_one(line, certificate):
    assert standard_of(line).certificate == certificate


@pytest.mark.parametrize(
    ("typst", "latex"),
    [
        ("Delta t = sum_i c_i t^i", r"\Delta t = \sum_i c_i t^i"),
        (
            'W_"r" = c_1 (ln W)^3 + d (W - W_"Al")^2',
            r"W_{\mathrm{r}} = c_1 (\ln W)^3 + d (W - W_{\mathrm{Al}})^2",
        ),
        ("R = R_25 e^(beta (1/T - 1/T_25))", r"R = R_{25} e^{\beta (1/T - 1/T_{25})}"),
    ],
)
def test_equations_in_latex(typst, latex):
    assert latex_formula(typst) == latex
