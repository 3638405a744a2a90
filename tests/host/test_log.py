"""The log in a lab's folder says what happened in a run that failed."""

import logging
import math
import re

import pytest

import t90
from t90 import logs
from t90.engine.events import Answer, Prompt, Sample
from t90.instruments.interfaces import Reading
from t90.lab.event_log import EventLog

WATER_CHECK = t90.FixedPointJob(subranges={"SIM-4": ()})


def log_of(lab, name="t90.log"):
    return (lab.lab.folder / name).read_text("utf-8")


def test_the_log_tells_the_story_of_a_failed_night(trial):
    lab = trial()
    lab.at_step("TPW: Wait", lambda: lab.faults.inject("cable_pulled", at_s=60, for_s=30))
    lab.faults.inject("current_lead_open", at_s=900, channel=1)
    with pytest.raises(t90.T90Error):
        lab.run()
    story = [
        r"\d{4}-\d\d-\d\dT[\d:.]+Z INFO +t90 0\.",
        r"Connected to t90,front-end",
        r"Operator: Put SIM-4",
        r"The operator answered: yes",
        r"TPW: Wait for the plateau",
        r"WARNING .*The link is lost",
        r"The link is back",
        r"Channel 1 reads 25\.\d+ Ω at 1 mA",
        r"WARNING run 1, 90\d s: Channel 1: open",
        r"The operator answered: no",
        r"WARNING .*The run has failed\. Channel 1: open",
    ]
    assert re.search(".*".join(story), log_of(lab), re.DOTALL)
    assert not (lab.lab.folder / "wire.log").exists()


def test_a_trip_is_logged_with_the_temperatures(trial):
    lab = trial()
    lab.faults.inject("thermocouple_open", at_s=60)
    with lab.station() as station, station.live() as live:
        station.heat_to(100, 5, "three-zone")
        while live.now_s < 120:
            live.poll()
    assert re.search(r"sent to 100 °C.*Furnace: heating.*WARNING.*thermocouple open", log_of(lab), re.DOTALL)


def test_an_error_in_t90_itself_leaves_its_traceback_in_the_log(trial):
    lab = trial()
    lab.at_step("TPW: Wait", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        lab.run()
    assert re.search(r"Traceback.*ZeroDivisionError", log_of(lab), re.DOTALL)


def test_a_failure_to_connect_is_logged(tmp_path, cli):
    cli("init", tmp_path)
    assert cli("read", "--lab", tmp_path, "--port", tmp_path / "no-port").status == 2
    assert re.search("ERROR +the port .*no-port is absent", (tmp_path / "t90.log").read_text("utf-8"))


def test_the_wire_is_traced_on_request(tmp_path, cli):
    cli("init", tmp_path, "--emulator", "--comparison")
    assert cli("furnace", "--source", "cold-bath", "--lab", tmp_path, "--trace").status == 0
    trace = (tmp_path / "wire.log").read_text("utf-8")
    for line in (
        r"to the board: .*\*IDN\?",
        "from the board: .*front-end",
        "to the Hart .*'t'",
        "from the Hart .*'t:",
    ):
        assert re.search(line, trace)
    assert "to the board" not in (tmp_path / "t90.log").read_text("utf-8")
    cli("furnace", "--lab", tmp_path)
    assert (tmp_path / "wire.log").read_text("utf-8") == trace
    assert not logging.getLogger("t90.wire").isEnabledFor(logging.DEBUG)


def test_the_log_is_rotated_and_stays_bounded(trial, monkeypatch):
    monkeypatch.setattr(logs, "_LOG_BYTES", 400)
    lab = trial()
    lab.run()
    files = sorted(lab.lab.folder.glob("t90.log*"))
    assert [path.name for path in files] == ["t90.log", *(f"t90.log.{number}" for number in (1, 2, 3, 4))]
    assert "The run is finished" in log_of(lab)
    assert max(path.stat().st_size for path in files) < 450


def test_a_log_that_cannot_be_written_does_not_disturb_the_run(trial, capsys):
    lab = trial()
    (lab.lab.folder / "t90.log").mkdir()
    assert lab.run().succeeded
    assert capsys.readouterr().err == ""


def test_each_of_two_open_labs_has_its_own_log(trial):
    first, second = trial(), trial()
    with first.station(), second.station() as station:
        station.run(WATER_CHECK)
    assert "The run is finished" in log_of(second)
    assert "run 1" not in log_of(first)


def test_a_faulty_reading_is_a_warning_unless_the_operator_is_handling_things(caplog):
    def fault_at(time_s):
        for fault in ("open circuit", ""):
            events.take(Sample(Reading(time_s, 1, 1.0, math.nan, fault), math.nan, False))

    events = EventLog(1)
    with caplog.at_level("INFO", "t90"):
        fault_at(10)
        events.take(Prompt(20, "Move it.", False))
        fault_at(500)
        events.take(Answer(600, True))
        fault_at(650)
        fault_at(670)
    levels = [record.levelname for record in caplog.records if "open circuit" in record.getMessage()]
    assert levels == ["WARNING", "INFO", "INFO", "WARNING"]
