"""A program that was written against a release keeps working: today's interface holds all of that one."""

import builtins
import importlib
import os
import pkgutil
import re
import sys
import tomllib
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest
from pin_release import command_line, fields_of, key_paths, parameters_of, read_json, releases

import t90

ROOT = Path(__file__).parents[2]
POSITIONAL = ("positional_only", "positional_or_keyword")
BY_KEYWORD = ("keyword_only", "positional_or_keyword")
# Each of these emulates many hours. Quicker commands print the same comparisons, infrared results and zones.
LONG = re.compile(r"demo --(comparison|multi-entrance|infrared)|zone run (?!.*--dry-run)")

every_release = pytest.mark.parametrize("release", releases(), ids=lambda release: release.name)


def interface(release, part):
    return read_json(release / "interface" / f"{part}.json")


def broken_calls(then, function):
    """The ways in which a call that bound to the released parameters would now fail, or mean something else."""
    now = parameters_of(function)
    kinds = {parameter["kind"] for parameter in now}
    by_name = {parameter["name"]: parameter for parameter in now if parameter["kind"] in BY_KEYWORD}
    in_order = [parameter for parameter in now if parameter["kind"] in POSITIONAL]
    matched = []
    for place, old in enumerate(then):
        name = old["name"]
        if old["kind"].startswith("var_"):
            if old["kind"] not in kinds:
                yield f"no longer takes further arguments as {name}"
            continue
        new = by_name.get(name)
        if old["kind"] in BY_KEYWORD and new is None and "var_keyword" not in kinds:
            yield f"{name} is no keyword any more"
        if old["kind"] in POSITIONAL:
            there = in_order[place] if place < len(in_order) else None
            # A parameter may be renamed in its place, while the old keyword stays behind it.
            if there is None or (there["name"] != name and there["name"] in [own["name"] for own in then]):
                yield f"{name} is no longer argument {place + 1}"
            elif new in in_order and new is not there:
                yield f"{name} has moved from argument {place + 1}"
            new = there
        if new is None:
            continue
        matched.append(new)
        if old["optional"] and not new["optional"]:
            yield f"{name} is now required"
        if "default" in old and new.get("default", old["default"]) != old["default"]:
            yield f"{name} defaulted to {old['default']!r}, and now to {new['default']!r}"
    for new in now:
        if not new["optional"] and new not in matched:
            yield f"{new['name']} is new, and required"


def broken_members(members, owner):
    for name, parameters in members.items():
        if not (hasattr(owner, name) or name in fields_of(owner)):
            yield f"{name} is gone"
        elif parameters is not None:
            yield from (f"{name}: {text}" for text in broken_calls(parameters, getattr(owner, name)))
        elif callable(getattr(owner, name, None)):
            yield f"{name} has become a method"


def broken_uses(name, pinned):
    thing = getattr(t90, name, None)
    if thing is None:
        yield "is gone"
    elif pinned["is"] != "function" and not isinstance(thing, type):
        yield "is no class any more"
    elif pinned["is"] == "exception":
        for base in pinned["bases"]:
            if not issubclass(thing, getattr(builtins, base, None) or getattr(t90, base)):
                yield f"is no longer caught as {base}"
    else:
        yield from broken_calls(pinned["parameters"], thing)
        yield from broken_members(dict.fromkeys(pinned.get("fields", ())) | pinned.get("members", {}), thing)


@every_release
def test_python_names_take_the_calls_that_they_took(release):
    names = interface(release, "python")
    assert [f"{name}: {text}" for name in names for text in broken_uses(name, names[name])] == []


@every_release
def test_a_star_import_gives_the_names_that_it_gave(release):
    assert set(interface(release, "python")) - set(t90.__all__) == set()


@every_release
def test_no_submodule_takes_the_place_of_a_public_name(release):
    for module in pkgutil.walk_packages(t90.__path__, "t90."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    assert [name for name in interface(release, "python") if not callable(getattr(t90, name))] == []
    assert t90.fixed_points()


@every_release
def test_what_the_manual_promises_beyond_the_signatures_holds(workspace, loaded_board):
    workspace("files/probe_bsn.toml labs/fixed-points")
    options = {"model": "cvd", "r0_ohm": "ice", "subranges": (), "degree": 3, "hysteresis": None}
    options |= {"tolerance_class": "A", "level_percent": 95}
    units, _ = t90.compare_files("files/comparison_bsn.csv", "files/probe_bsn.toml", **options)
    assert [type(unit) for unit in units.values()] == [t90.Comparison]
    with t90.Lab("labs/fixed-points") as lab:
        uncertainty = lab.results(2).uncertainty("SIM-4", 10)
    assert isinstance(uncertainty.budgets["In"], t90.Budget)
    assert uncertainty.covariance["a"]["a"] > 0
    with t90.connect("board") as session:
        assert session.command("*IDN?").startswith("t90,front-end,")


def broken_parameter(old, new):
    if old["takes_value"] != new["takes_value"]:
        yield "takes a value" if new["takes_value"] else "takes no value"
    if new["required"] and not old["required"]:
        yield "is now required"
    if old["repeats"] and not new["repeats"]:
        yield "can no longer be repeated"
    if "choices" in old and (lost := set(old["choices"]) - set(new.get("choices", old["choices"]))):
        yield f"no longer takes {sorted(lost)}"
    # No default is left to the command itself, as where two spellings are two options.
    if "default" in old and new.get("default", old["default"]) != old["default"]:
        yield f"defaulted to {old['default']!r}, and now to {new['default']!r}"


def broken_command(then, now):
    by_spelling = {spelling: option for option in now["options"] for spelling in option["spellings"]}
    pairs = [(flag, old, by_spelling.get(flag)) for old in then["options"] for flag in old["spellings"]]
    for place, old in enumerate(then["arguments"]):
        new = now["arguments"][place] if place < len(now["arguments"]) else None
        pairs.append((f"argument {place + 1}", old, new))
    for name, old, new in pairs:
        yield from (f"{name} {text}" for text in (broken_parameter(old, new) if new else ["is gone"]))
    matched = [new for _, _, new in pairs]
    for new in (*now["arguments"], *now["options"]):
        if new["required"] and new not in matched:
            yield f"{new['spellings'][0]} is new, and required"


@every_release
def test_commands_take_the_arguments_and_flags_that_they_took(release):
    today, broken = command_line(), []
    for path, pinned in interface(release, "command_line").items():
        texts = broken_command(pinned, today[path]) if path in today else ["is gone"]
        broken += [f"{path}: {text}" for text in texts]
    assert broken == []


def json_commands():
    long = pytest.mark.skipif(not os.environ.get("T90_LONG_COMMANDS"), reason="T90_LONG_COMMANDS is not set")
    for release in releases():
        for line, pinned in interface(release, "json_keys").items():
            marks = [long] if LONG.match(line) else []
            yield pytest.param(release, line, pinned, marks=marks, id=f"{release.name}-{line:.60}")


@pytest.mark.parametrize(("release", "line", "pinned"), list(json_commands()))
def test_a_command_prints_the_json_keys_that_it_printed(answer, line, pinned):
    assert set(pinned["keys"]) - key_paths(answer(line, pinned["status"])) == set()


def error_code(board, line):
    board.send("*CLS")
    board.send(line)
    board.send("SYST:ERR?;*IDN?")
    while b";t90," not in (reply := board.port.readline()):
        assert reply, f"the board fell silent after {line}"
    return int(reply.partition(b",")[0])


@every_release
def test_the_board_knows_each_scpi_header_in_both_forms_and_takes_as_many_parameters(release, board):
    undefined, too_many, too_few = -113, -108, -109
    broken = []
    for header, counts in interface(release, "scpi").items():
        short = "".join(letter for letter in header if not letter.islower())
        # A parameter that nothing accepts keeps most commands from acting.
        for form in (header, short):
            if error_code(board, f"{form} {','.join('?' * 9)}") == undefined:
                broken.append(f"{form} is undefined")
        if header == "SYSTem:SERVice":  # it would stop the firmware
            continue
        for count in counts.values():
            if error_code(board, f"{header} {','.join('?' * count)}") in (too_many, too_few):
                broken.append(f"{header} no longer takes {count} parameters")
    assert broken == []


@every_release
def test_the_plugin_has_its_fixtures_and_options(release, request):
    pinned = interface(release, "pytest_plugin")
    for name, members in pinned["fixtures"].items():
        assert list(broken_members(members, request.getfixturevalue(name))) == [], name
    for option in pinned["options"]:
        request.config.getoption(option)


@every_release
def test_the_plugin_takes_its_marker_arguments_and_its_faults(release, request):
    pinned = interface(release, "pytest_plugin")
    request.applymarker(pytest.mark.t90(**pinned["marker"]))
    assert request.getfixturevalue("rig").controllers
    for kind in pinned["faults"]:
        request.getfixturevalue("faults").inject(kind, at_s=100)


@every_release
def test_the_entry_points_are_declared_and_their_released_targets_load(release):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    today = {"console_scripts": project["scripts"], **project["entry-points"]}
    for group, targets in interface(release, "entry_points").items():
        for name, target in targets.items():
            assert EntryPoint(name, today[group][name], group).load()
            assert EntryPoint(name, target, group).load()


DRIVERS = """
import t90

setpoints_C = []


class Ohmmeter(t90.PolledReadout):
    NAME = "the ohmmeter"
    CHANNELS = (1, 2)

    def measure(self, channel, current_mA):
        return 25.5


class Bath(t90.PolledSource):
    def aim(self, setpoint_C, rate_K_per_min):
        setpoints_C.append(setpoint_C)

    def look(self):
        return 31.0, 0.5
"""


@every_release
def test_drivers_from_another_package_are_found_by_their_entry_points(answer, workspace, monkeypatch):
    workspace("new/comparison")
    Path("acme_t90.py").write_text(DRIVERS)
    (info := Path("acme-1.dist-info")).mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1\n")
    groups = "[t90.readouts]\nohmmeter = acme_t90:Ohmmeter\n[t90.heat_sources]\nacme = acme_t90:Bath\n"
    (info / "entry_points.txt").write_text(groups)
    monkeypatch.syspath_prepend(Path.cwd())
    settings = Path("new/comparison/lab.toml")
    text = settings.read_text("utf-8").replace('driver = "hart"', 'driver = "acme"')
    settings.write_text(
        text.replace('[readout]\ndriver = "board"', '[readout]\ndriver = "ohmmeter"'), "utf-8"
    )
    try:
        [channel] = answer("read --channel 1 --seconds 4 --lab new/comparison")["channels"]
        answer("furnace --name cold-bath --setpoint 40 --lab new/comparison")
        assert 25.5 in channel.values()
        assert 40 in sys.modules["acme_t90"].setpoints_C
    finally:
        sys.modules.pop("acme_t90", None)
