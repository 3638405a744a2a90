"""What every certificate says, whatever was calibrated, and the blanks that block it."""

import datetime
import hashlib
import re

import pytest

import t90

from .checks import is_today
from .labs import FILE_SOURCE, LAB, ORDER, assert_refused, changed, issue, write_csv, write_toml
from .reader import Printed

FILE_ORDER = changed(
    ORDER,
    {
        "item.serial": "SPRT-8",
        "item.received_on": datetime.date(2024, 2, 27),
        "remarks": "The sheath has a scratch 12 mm long.",
        "fixed_points": FILE_SOURCE | {"uncertainties": "terms.csv", "subranges": [11]},
    },
)


def write_files(folder):
    write_csv(folder / "readings.csv", ["point", "resistance_ohm"], [("Ga", 28.512), ("TPW", 25.5)])
    write_csv(folder / "terms.csv", ["point", "U_mK", "k"], [("Ga", 0.6, 2), ("TPW", 0.3, 2)])
    return folder


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    return issue(write_files(tmp_path_factory.mktemp("issuing")), FILE_ORDER)


def test_the_number_and_the_dates(printed):
    [issued] = printed.in_xml("//dcc:issueDate")
    assert is_today(issued)
    assert printed.on_first_page("issued") == issued
    number = f"NT-{issued[:4]}-0001"
    assert [printed.on_first_page("number"), *printed.in_xml("//dcc:uniqueIdentifier")] == [number, number]
    assert printed.on_first_page("received") == "2024-02-27"
    assert printed.in_xml("//dcc:receiptDate") == ["2024-02-27"]
    assert printed.on_first_page("calibrated") == "2024-03-04 to 2024-03-15"
    assert printed.in_xml("//dcc:beginPerformanceDate") == ["2024-03-04"]
    assert printed.in_xml("//dcc:endPerformanceDate") == ["2024-03-15"]


def test_the_room(printed):
    assert printed.on_first_page("room") == "21.5 °C to 24 °C, 35 % RH to 55 % RH"
    for role, value, unit in (
        ("temperatureMin", "21.5", r"\degreecelsius"),
        ("temperatureMax", "24", r"\degreecelsius"),
        ("humidityRelativeMin", "0.35", r"\one"),
        ("humidityRelativeMax", "0.55", r"\one"),
    ):
        assert printed.in_xml(f"//dcc:quantity[@refType='basic_{role}']/si:realListXMLList/*") == [
            value,
            unit,
        ]


def test_the_item_the_customer_the_lab_and_the_equipment(printed):
    for fact, path, text in (
        ("serial", "//dcc:item//dcc:value", "SPRT-8"),
        ("maker", "//dcc:manufacturer//dcc:content", "Probeworks"),
        ("model", "//dcc:model", "PW-90"),
        ("customer", "//dcc:customer/dcc:name/dcc:content", "Acme Dairies"),
        ("order number", "//dcc:coreData//dcc:value", "PO-5678"),
    ):
        assert (printed.on_first_page(fact), printed.in_xml(path)) == (text, [text])
    for text in ("34 Milk Street", "12 Kelvin Way", "HAA 2345", "A. Head", "B. Technician", "12 mm long"):
        assert printed.has_text(text)
    assert printed.has_text("Bridge F-18, certificate BR-44")
    assert printed.in_xml("//dcc:countryCodeISO3166_1") == ["HR"]


def test_each_page_has_its_place_and_no_mark(printed):
    for place, page in enumerate(printed.pages, 1):
        assert re.search(rf"{printed.number}\D+{place}\D+{len(printed.pages)}\s*$", page)
        assert "DRAFT" not in page and "SIMULATED" not in page
    assert printed.figures("simulated") == printed.figures("failed check") == []


def test_a_draft_has_the_same_figures_and_its_mark(printed, tmp_path):
    order = write_toml(write_files(tmp_path) / "order.toml", FILE_ORDER)
    draft = Printed(t90.draft_certificate(order, folder=tmp_path), [])
    assert draft.table("ratios") == printed.table("ratios")
    assert all("DRAFT" in page for page in draft.pages)
    assert draft.in_xml("//dcc:uniqueIdentifier") == ["DRAFT"]


def test_an_amendment_has_the_next_number_and_names_the_earlier_one(tmp_path):
    first = issue(write_files(tmp_path), FILE_ORDER)
    second = issue(tmp_path, FILE_ORDER, amends=first.number, reason="A wrong address.")
    assert second.number.endswith("-0002")
    assert second.figures("amendment") == [(first.number, "A wrong address.")]
    digest = hashlib.sha256(first.xml_path.read_bytes()).hexdigest()
    assert second.in_xml("//dcc:previousReport/dcc:value") == [digest]


def test_simulated_results_cannot_replace_a_real_certificate(stored):
    real = issue(write_files(stored), FILE_ORDER)
    assert_refused(
        stored, changed(ORDER, {"run": 1}), "simulated amendment", amends=real.number, reason="A slip."
    )


@pytest.mark.parametrize(
    "key",
    [
        "authorised_by",
        "customer.name",
        "customer.address",
        "item.serial",
        "item.maker",
        "item.model",
        "item.condition",
        "room.temperature_C",
        "fixed_points.standards",
    ],
)
def test_a_blank_in_the_order_blocks_the_certificate_whatever_the_reason_given(tmp_path, key):
    order = changed(FILE_ORDER, {key: None})
    assert_refused(
        write_files(tmp_path), order, "blank", key.removeprefix("fixed_points."), despite="It is late."
    )


@pytest.mark.parametrize("key", ["name", "laboratory.address", "laboratory.country"])
def test_a_blank_in_lab_toml_blocks_the_certificate(tmp_path, key):
    write_toml(write_files(tmp_path) / "lab.toml", changed(LAB, {key: None}))
    assert_refused(tmp_path, FILE_ORDER, "blank", f"{key} in lab.toml")


def test_a_last_day_that_is_still_to_come_blocks_the_certificate(tmp_path):
    last_day = datetime.date.today() + datetime.timedelta(days=3)
    assert_refused(write_files(tmp_path), changed(FILE_ORDER, {"fixed_points.last_day": last_day}), "future")


def test_a_reason_of_only_spaces_does_not_lift_a_failed_check(tmp_path):
    write_csv(write_files(tmp_path) / "terms.csv", ["point", "U_mK", "k"], [("Ga", 0.6, 2)])
    assert_refused(tmp_path, FILE_ORDER, "missing term", "uncertainty", despite="  ")
