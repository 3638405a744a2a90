"""No warning reaches a user in Python's raw form, with a file name and a line of code."""

import json
import logging
import re
import subprocess
import sys
import threading
import warnings

import numpy as np
import pytest

import t90
from t90.errors import caught_warnings

RAW = re.compile(r"\.py\b|<string>|[A-Za-z0-9]Warning|warnings\.warn")
# It runs `t90 runs`, whose work is replaced by the code that the test gives.
PROGRAM = """
import logging, sys, threading, warnings
import numpy as np
import t90
from t90.cli import main, records
from t90.console.output import emit

def runs():
    {work}

records.runs = runs
main(["runs"])
"""
DOUBT = "warnings.warn('check the leads.', t90.T90Warning)"
LIBRARIES = (
    "np.log(np.array([-1.0])); warnings.warn('an old style', DeprecationWarning); "
    "logging.getLogger('matplotlib').warning('a font is missing')"
)
# A Pt100 whose B has lost its minus sign and a power of ten.
UNLIKE_PLATINUM = "current_mA = 1\nrange_C = [0, 300]\n[cvd]\nr0 = 100\na = 3.9083e-3\nb = 5.775e-6\n"


def run(*arguments, cwd=None):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, cwd=cwd)


def run_command(work):
    return run("-W", "always", "-c", PROGRAM.format(work=work))


def test_a_stray_warning_is_shown_once_in_plain_words_and_those_of_libraries_are_not():
    done = run_command(f"{DOUBT}; {DOUBT}; {LIBRARIES}; emit({{}}, str, ['its own.'], as_json=True)")
    assert done.stderr == "warning: its own.\nwarning: check the leads.\n"
    assert json.loads(done.stdout) == {"warnings": ["its own.", "check the leads."]}


def test_a_stray_warning_comes_before_an_error():
    done = run_command(f"{DOUBT}; {LIBRARIES}; raise t90.InputError('no good.')")
    assert (done.returncode, done.stderr) == (2, "warning: check the leads.\nerror: no good.\n")


def test_a_warning_from_another_thread_is_shown_by_a_command_that_prints_no_result():
    done = run_command(f"thread = threading.Thread(target=lambda: {DOUBT}); thread.start(); thread.join()")
    assert (done.returncode, done.stderr) == (0, "warning: check the leads.\n")


def test_a_warning_that_the_result_has_already_is_not_repeated():
    done = run_command(f"{DOUBT}; emit({{}}, str, ['PT-1: check the leads.'], as_json=False)")
    assert done.stderr == "warning: PT-1: check the leads.\n"


def test_the_warnings_of_libraries_go_to_the_log():
    logged = "logging.getLogger('t90').addHandler(logging.StreamHandler(sys.stdout))"
    done = run_command(f"{logged}; {LIBRARIES}")
    assert done.stderr == ""
    for words in ("invalid value encountered in log", "an old style", "matplotlib: a font is missing"):
        assert words in done.stdout


def test_a_fit_at_cryogenic_temperatures_shows_no_raw_warning(tmp_path):
    rows = [(13.80481313, 0.0337142188), (17.01057985, 0.0624560882), (20.26916436, 0.1083767946)]
    rows += [(24.57927591, 0.21798748), (54.35162005, 2.282227087), (83.8058, 5.363481133)]
    rows += [(234.3156, 20.95511153), (273.16, 24.82283964)]
    (tmp_path / "cold.csv").write_text("T (K),R\n" + "".join(f"{T},{R}\n" for T, R in rows))
    done = run("-m", "t90", "fit", tmp_path / "cold.csv", "--model", "its90", "--subrange", 1)
    assert done.stdout or "error: " in done.stderr
    assert not RAW.search(done.stderr)


@pytest.fixture
def doubtful_order(tmp_path, examples):
    """The order for a comparison whose fitted curve is unlike that of platinum."""
    reference = t90.load_probe(examples / "probe_bsn.toml")
    rows = [(t, reference.resistance(t), 100 * (1 + 3.9e-3 * t + 5e-6 * t**2)) for t in range(0, 151, 25)]
    table = "setpoint_C,standard_ohm,resistance_ohm\n" + "".join(f"{t},{s},{r}\n" for t, s, r in rows)
    (tmp_path / "readings.csv").write_text(table)
    (tmp_path / "reference.toml").write_bytes((examples / "probe_bsn.toml").read_bytes())
    source = (
        'readings = "readings.csv"\nreference = "reference.toml"\ncurrent_mA = 1\nfirst_day = 2026-03-02\n'
    )
    (tmp_path / "order.toml").write_text(f"[comparison]\n{source}")
    return tmp_path / "order.toml"


def test_a_draft_with_doubtful_coefficients_shows_no_raw_warning(doubtful_order):
    done = run("-m", "t90", "certificate", "draft", doubtful_order, "--json", cwd=doubtful_order.parent)
    assert done.returncode == 0
    assert any("platinum" in warning for warning in json.loads(done.stdout)["warnings"])
    assert not RAW.search(done.stderr)


@pytest.mark.filterwarnings("error")
def test_functions_that_give_their_warnings_raise_none(doubtful_order, examples):
    folder = doubtful_order.parent
    draft = t90.draft_certificate(doubtful_order, folder=folder)
    assert "implausible_coefficients" in [failure.code for failure in draft.failures]

    (folder / "reference.toml").write_text(UNLIKE_PLATINUM)
    (folder / "readings.csv").write_text(
        "setpoint_C,standard_ohm,indication_C\n0,100,0.1\n50,120.985,50.1\n100,144.858,100.1\n"
    )
    comparisons, _ = t90.compare_files(folder / "readings.csv", folder / "reference.toml", resolution_K=0.1)
    setup = (examples / "setup_ir.toml").read_text("utf-8") + 'probe = "reference.toml"\n'
    (folder / "setup.toml").write_text(setup, "utf-8")
    infrared, _ = t90.calibrate_infrared_files(folder / "readings.csv", folder / "setup.toml")
    for result in (comparisons[""], infrared):
        assert "implausible_coefficients" in [warning.code for warning in result.warnings]


def test_a_library_s_warning_is_logged_and_is_no_doubt_about_a_result(caplog):
    with caplog.at_level(logging.WARNING, "t90"), caught_warnings() as doubts:
        np.log(np.array([-1.0]))
    assert doubts == []
    assert "invalid value encountered in log" in caplog.text


def test_a_warning_of_another_thread_is_not_put_down_to_this_result():
    other = threading.Thread(target=warnings.warn, args=("about something else.", t90.T90Warning))
    with pytest.warns(t90.T90Warning, match="something else"), caught_warnings() as doubts:
        other.start()
        other.join()
        warnings.warn("about this result.", t90.T90Warning, stacklevel=1)
    assert doubts == ["about this result."]
