import json
import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import pytest
from hypothesis import settings

from t90.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the t90 command in this process. An unexpected exception fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def micropython():
    """The path of a real MicroPython interpreter."""
    folders = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    return shutil.which("micropython", path=folders) or pytest.skip("no MicroPython for this platform")


@pytest.fixture(scope="session")
def examples():
    """The folder of published data that ships with t90."""
    return Path(str(files("t90") / "examples"))


@pytest.fixture
def emulate():
    """Start `t90 emulate` as a process of its own, and give its URL."""
    with ExitStack() as stack:

        def start(*options):
            command = [sys.executable, "-m", "t90", "emulate", *map(str, options)]
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
            stack.callback(process.terminate)
            return process.stdout.readline().strip()

        start.stop = stack.close
        yield start
