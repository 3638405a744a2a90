"""The production image, and the forwarding image that the emulator makes from it."""

import subprocess
import sys

import t90_image
from t90_hil.image import build_forwarding


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


def test_the_image_holds_the_core_the_firmware_and_main_only(tmp_path):
    t90_image.build(tmp_path / "new")
    names = set(contents(tmp_path / "new"))
    assert {name.split("/")[0] for name in names} == {"main.py", "t90_core", "t90_fw"}
    assert {name for name in names if not name.endswith(".mpy")} == {"main.py"}


def test_the_emulator_runs_the_very_image_that_is_deployed(tmp_path):
    t90_image.build(tmp_path / "production")
    build_forwarding(tmp_path / "forwarding")
    forwarding = contents(tmp_path / "forwarding")
    forwarding["main.py"] = forwarding.pop("firmware_main.py")
    without_guest = {name: data for name, data in forwarding.items() if not name.startswith("t90_hil/")}
    assert without_guest == contents(tmp_path / "production")


def test_building_loads_neither_the_host_nor_the_emulator(tmp_path):
    code = (
        "import pathlib, sys, t90_image; t90_image.build(pathlib.Path(sys.argv[1]));"
        "print(sorted({'t90', 't90_hil'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path], text=True).strip() == "[]"
