"""The firmware, the core and the emulator have no cycle of imports.

Every import counts, including one inside a function and one that only the type checker reads.
"""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ["shared/t90_core", "firmware/t90_fw", "hil/t90_hil"]


def imports_within(package):
    """Yield each import between the package's modules as two paths, such as ("link", "host")."""
    paths = {}
    for file in package.rglob("*.py"):
        path = file.relative_to(package).with_suffix("").parts
        paths[".".join((package.name, *path)).removesuffix(".__init__")] = path
    for path in paths.values():
        parent = ".".join((package.name, *path[:-1]))
        for node in ast.walk(ast.parse(package.joinpath(*path).with_suffix(".py").read_bytes())):
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), parent)
                members = [f"{source}.{alias.name}" for alias in node.names]
                names = [member if member in paths else source for member in members]
            else:
                continue
            yield from ((path, paths[name]) for name in names if name in paths)


def find_cycle(package, depth):
    """Return the members of a cycle, or an empty set. Paths are cut to `depth`, so 1 merges each folder."""
    graph = TopologicalSorter()
    for importer, imported in imports_within(package):
        if importer[:depth] != imported[:depth]:
            graph.add("/".join(importer[:depth]), "/".join(imported[:depth]))
    try:
        graph.prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


@pytest.mark.parametrize("package", PACKAGES)
@pytest.mark.parametrize("depth", [None, 1], ids=["modules", "folders"])
def test_there_is_no_cycle(package, depth):
    assert list(imports_within(ROOT / package))
    assert find_cycle(ROOT / package, depth) == set()


def test_no_module_of_the_firmware_imports_the_main_loop():
    assert [path for path, imported in imports_within(ROOT / "firmware/t90_fw") if imported == ("app",)] == []


def test_a_cycle_is_found_behind_type_checking_and_between_folders(tmp_path):
    package = tmp_path / "toy"
    (package / "low").mkdir(parents=True)
    (package / "top.py").write_text("from toy.low import first")
    (package / "low" / "first.py").write_text("")
    (package / "low" / "second.py").write_text("if TYPE_CHECKING:\n    from toy.top import Top")
    assert (find_cycle(package, None), find_cycle(package, 1)) == (set(), {"top", "low"})
    (package / "low" / "first.py").write_text("from . import second")
    assert find_cycle(package, None) == {"top", "low/first", "low/second"}
