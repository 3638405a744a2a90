"""What an installed copy offers, wherever it is."""

import io
import os
import subprocess
import sys
import threading
from importlib.metadata import version

import pytest

from t90.cli import main
from t90.console import progress


def test_the_version_is_the_distribution_s(cli):
    assert cli("--version").out == f"t90 {version('t90')}\n"


def test_the_shell_completes_commands_and_options(cli, monkeypatch):
    for line, wanted in (("t90 cert", "certificate"), ("t90 ir cavity --wall", "--wall-emissivity")):
        for name, value in (
            ("_T90_COMPLETE", "complete_bash"),
            ("COMP_WORDS", line),
            ("COMP_CWORD", line.count(" ")),
        ):
            monkeypatch.setenv(name, str(value))
        assert cli().out.split() == [wanted]


def test_validate_passes_and_can_fail(cli, monkeypatch):
    found = cli("validate", "--json").json
    assert (found["passed"], found["failed"]) == (41, 0)
    monkeypatch.setattr("t90.lab.validation.IEC_60751", (3.909e-3, -5.775e-7, -4.183e-12))
    outcome = cli("validate")
    assert (outcome.status, outcome.out.count("FAILED")) == (1, 4)


def test_examples_overwrite_nothing(cli, tmp_path):
    (tmp_path / "cvd_bsn.csv").write_text("mine")
    assert cli("examples", tmp_path).status == 0
    assert (tmp_path / "cvd_bsn.csv").read_text() == "mine" and (tmp_path / "probe_bsn.toml").exists()
    assert "cannot be written" in cli("examples", tmp_path / "cvd_bsn.csv").err


@pytest.mark.parametrize("code_page", ["cp437", "cp1252", "cp932", "cp1251"])
def test_a_legacy_code_page_loses_no_sign(monkeypatch, examples, code_page):
    monkeypatch.setattr(
        sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), code_page, write_through=True)
    )
    for arguments in (["fit", str(examples / "cvd_bsn.csv"), "--model", "cvd"], ["scale", "--help"]):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert not stop.value.code
    text = written.getvalue().decode(code_page)
    assert "?" not in text and ("ohm" in text or "Ω" in text)


def test_nothing_needs_a_posix_module():
    """pyserial and Textual choose their own by the platform, so they are loaded first."""
    code = """
import importlib, pkgutil, sys, serial, textual.app, t90, t90_hil
sys.modules.update(dict.fromkeys("pty fcntl termios tty resource pwd grp".split()))
for package in (t90, t90_hil):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
"""
    assert subprocess.run([sys.executable, "-c", code], env=os.environ).returncode == 0


def test_long_work_shows_its_progress_and_tidies_up(monkeypatch):
    shown = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def flush(self):
            if "50%" in self.getvalue():
                shown.set()

    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress.progress("Quick"):
        pass
    assert sys.stderr.getvalue() == ""
    monkeypatch.setattr(progress, "PATIENCE_S", 0)
    with progress.progress("Tracing") as report:
        report(0.5)
        assert shown.wait(60)
    assert "\rTracing: " in sys.stderr.getvalue() and sys.stderr.getvalue().endswith(" \r")
