"""No result and no gate depends on wording."""

import copy
import json
import math
import pickle
from pathlib import Path

import pytest

import t90
from t90 import Notice, Term, combine
from t90.notices import Severity, failed_check


def test_a_notice_is_its_sentence_and_keeps_its_code_and_values():
    notice = failed_check("drift", "{serial} moved by {change_mK:.1f} mK.", serial="{A}", change_mK=1.25)
    assert json.dumps([notice]) == '["{A} moved by 1.2 mK."]'
    for same in (copy.deepcopy(notice), pickle.loads(pickle.dumps(notice)), notice.within("{notice}")):
        assert (same, same.code, same.severity, same.values["change_mK"]) == (
            notice,
            "drift",
            "blocking",
            1.25,
        )


def test_terms_with_one_cause_are_fully_correlated():
    first, second = Term("a", 3, cause="resistor"), Term("b", 4, sensitivity=-1, cause="resistor")
    assert combine([first, second]).uc == pytest.approx(4 - 3)
    assert combine([first, Term("b", 4, cause="another")]).uc == pytest.approx(5)
    assert combine([first, second], {("b", "a"): 0}).uc == pytest.approx(5)
    assert combine([first, Term("b", None, cause="resistor")]).correlations == {}


def test_the_words_of_a_term_s_source_set_no_correlation(examples, tmp_path):
    def budget(source):
        rows = [f"{side} channel certificate,0.005,K,{source}" for side in ("standard", "unit")]
        Path(tmp_path, "terms.csv").write_text("\n".join(["name,value,unit,source", *rows]))
        files = examples / "comparison_bsn.csv", examples / "probe_bsn.toml", None, tmp_path / "terms.csv"
        return t90.compare_files(*files)[0][""].budgets[0]

    plain, like_the_board = budget("the maker"), budget("lab.toml: standards.RS.U_ppm")
    assert (like_the_board.correlations, like_the_board.uc) == ({}, plain.uc)
    assert plain.uc > math.hypot(0.005, 0.005)


def test_a_table_of_terms_may_name_them_as_the_reports_do(examples, tmp_path):
    Path(tmp_path, "terms.csv").write_text(
        "name,value,unit\nReference: certificate,7,mK\nUUT hysteresis,3,mK"
    )
    files = examples / "comparison_bsn.csv", examples / "probe_bsn.toml", None, tmp_path / "terms.csv"
    terms = {term.name: term for term in t90.compare_files(*files)[0][""].budgets[0].terms}
    assert terms["standard certificate"].contribution == pytest.approx(0.007)
    assert len(terms) == 20


def test_a_doubt_about_the_reference_goes_by_its_code(examples):
    found = t90.compare_files(examples / "comparison_bsn.csv", examples / "probe_bsn.toml")[0][""]
    harmless, grave = (
        Notice("used past its end.", "extrapolated"),
        Notice("extrapolated, it may be.", "other"),
    )
    found.add_doubts([harmless, grave])
    assert (found.remarks[-1].code, found.remarks[-1].severity) == ("extrapolated", Severity.REMARK)
    assert (found.warnings[-1].code, found.warnings[-1].severity) == ("other", Severity.BLOCKING)


def test_results_give_their_notices_with_codes(trial, cli):
    lab = trial(equipment="comparison")
    lab.compare(0, units=("SIM-4-A",))
    values = cli("results", "--lab", lab.lab.folder, "--json").json
    [notice] = values["notices"]
    assert (notice["code"], notice["severity"], [notice["text"]]) == (
        "terms_missing",
        "blocking",
        values["warnings"],
    )
    assert notice["values"]["serial"] == "SIM-4-A" and "unit hysteresis" in notice["values"]["terms"]
