"""Every public name has a docstring that explains its arguments, and an example that runs."""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest
from write_reference import parameters_of, public_members, public_names

import t90

NAMES = public_names()
MEMBERS = {
    f"{name}.{key}": member for name, thing in NAMES.items() for key, member in public_members(thing).items()
}


@pytest.fixture
def folder(cli, tmp_path, monkeypatch):
    """What the examples take for granted: the example files, and two emulated labs.

    In "practice", run 1 has calibrated SIM-4 over sub-range 11. "baths" has Pt100s and baths, and no run yet.
    """
    monkeypatch.chdir(tmp_path)
    cli("examples")
    shutil.copytree(Path(__file__).parent / "host" / "fixtures" / "lab_v1", "practice")
    cli("init", "baths", "--emulator", "--comparison", "--seed", 4)


@pytest.mark.parametrize("name", NAMES | MEMBERS)
def test_the_docstring_explains_each_argument(name):
    thing = (NAMES | MEMBERS)[name]
    docstring = inspect.cleandoc(thing.__doc__ or "")
    assert docstring.partition("\n")[0].endswith("."), "it must begin with a line that says what it is"
    explained = re.findall(r"\w+", " ".join(re.findall(r"(?m)^    ([\w*, ]+): \S", docstring)))
    assert [argument for argument in parameters_of(thing) if argument not in explained] == []


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs(folder, name):
    own = [member for key, member in MEMBERS.items() if key.startswith(f"{name}.")]
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for thing in (NAMES[name], *own):
        example = doctest.DocTestParser().get_doctest(thing.__doc__ or "", {"t90": t90}, name, None, 0)
        if thing is NAMES[name]:
            assert any(step.want for step in example.examples), "it has no example that shows a result"
        assert runner.run(example).failed == 0
