"""Imports go one way."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = {
    "t90_core": "shared",
    "t90_fw": "firmware",
    "t90_image": "firmware",
    "t90": "host",
    "t90_hil": "hil",
}
ALLOWED = {
    "t90_core": set(),
    "t90_fw": {"t90_core"},
    "t90_image": set(),
    "t90": {"t90_core", "t90_image"},
    "t90_hil": {"t90_core", "t90_fw", "t90_image"},
}
# What each part of the host may import from the others. Unlisted parts sit on top, and may import any.
HOST_LAYERS = {
    "errors": set(),
    "config": set(),
    "analysis": {"config"},
    "files": {"analysis", "config"},
    "link": set(),
    "instruments": {"link", "config"},
    "procedures": {"instruments", "config", "analysis"},
    "lab": {"procedures", "instruments", "link", "config", "analysis", "files", "emulation"},
}


def imports(package):
    """Each module of a package, with each name that it imports."""
    folder = ROOT / FOLDERS[package]
    for path in sorted((folder / package).rglob("*.py")):
        module = ".".join(path.relative_to(folder).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((module, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("package", FOLDERS)
def test_packages_import_only_those_below_them(package):
    for module, name in imports(package):
        top = name.split(".")[0]
        if top in FOLDERS and (module, top) != ("t90.emulation", "t90_hil"):
            assert top in ALLOWED[package] | {package}, f"{module} imports {name}"


def test_data_flows_one_way_in_the_host():
    for module, name in imports("t90"):
        part, (top, used, *_) = module.split(".")[1], (*name.split("."), "")
        if top == "t90" and part in HOST_LAYERS:
            assert used in HOST_LAYERS[part] | {part, "errors", "__version__"}, f"{module} imports {name}"
        if part != "ui":
            assert not top.startswith("textual"), f"{module} imports {name}"
        if part == "analysis":
            assert top not in {"pathlib", "serial", "rich", "matplotlib"}, f"{module} imports {name}"


def test_only_the_board_module_of_the_firmware_imports_hardware():
    hardware = {"gc", "os", "select", "sys", "time", "micropython"}
    assert {module for module, name in imports("t90_fw") if name.split(".")[0] in hardware} == {
        "t90_fw.board"
    }


def test_the_command_line_starts_without_the_heavy_libraries():
    heavy = "{'numpy', 'scipy', 'textual', 'matplotlib', 't90_hil'}"
    code = f"import sys, t90.cli; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_deploying_the_firmware_loads_nothing_of_the_emulator():
    code = (
        "import atexit, sys, t90.cli; atexit.register(lambda: print('t90_hil' in sys.modules));"
        "t90.cli.main(['firmware', 'deploy', '--dry-run'])"
    )
    *_, summary, loaded = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert (summary.startswith("Dry run"), loaded) == (True, "False")
