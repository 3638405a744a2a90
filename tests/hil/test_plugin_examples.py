"""The plugin's fixtures and their documented members each have an example, which runs here."""

import doctest
import inspect

import pytest

from t90_hil import pytest_plugin
from t90_hil.clock import Clock
from t90_hil.faults import Faults
from t90_hil.physics.lab import Lab
from t90_hil.rig import Rig
from t90_hil.terminal import Terminal

FIXTURES = ("board", "rig", "clock", "faults")
MEMBERS = {
    Terminal: ("do", "send", "query", "number", "numbers", "wait"),
    Rig: ("run",),
    Lab: (),
    Clock: ("now_s", "call_in"),
    Faults: ("inject",),
}
CLASSES = {owner.__name__: owner for owner in MEMBERS}
ATTRIBUTES = {
    f"{owner.__name__}.{name}": getattr(owner, name) for owner in MEMBERS for name in MEMBERS[owner]
}
PUBLIC = {name: getattr(pytest_plugin, name) for name in FIXTURES} | CLASSES | ATTRIBUTES


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, request):
    names = CLASSES | {fixture: request.getfixturevalue(fixture) for fixture in FIXTURES}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed


@pytest.mark.parametrize("name", ["Terminal", "Rig", "Faults", *sorted(set(ATTRIBUTES) - {"Clock.now_s"})])
def test_every_argument_is_explained(name):
    arguments = set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
    assert {argument for argument in arguments if f" {argument}: " not in PUBLIC[name].__doc__} == set()


@pytest.mark.parametrize(
    ("alias", "name"), [("unit", "uut"), ("standard", "standard_resistor"), ("usual", "usual_channels")]
)
def test_the_released_names_of_the_lab_can_be_read_and_set(rig, alias, name):
    assert getattr(rig.lab, alias) is getattr(rig.lab, name)
    setattr(rig.lab, alias, replacement := object())
    assert getattr(rig.lab, name) is replacement
