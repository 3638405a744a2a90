"""Install t90 away from the checkout, and check that the demo, the examples and the firmware work from there."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(*command: object, folder: Path) -> str:
    done = subprocess.run([*map(str, command)], cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout[-8000:]}{done.stderr[-8000:]}")
    return done.stdout


def lowest_versions() -> list[str]:
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    return [re.sub(">=", "==", dependency) for dependency in dependencies]


def check(source: str, quick: bool, lowest: bool, folder: Path) -> None:
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, folder=folder)
    package = next(folder.glob("t90-*.whl")).as_uri() if source == "wheel" else f"git+{ROOT.as_uri()}"
    if quick:
        python, home = sys.executable, folder / "site"
        run(python, "-m", "pip", "install", "--no-deps", "--target", home, package, folder=folder)
        os.environ["PYTHONPATH"] = str(home)
    else:
        venv.create(home := folder / "venv", with_pip=True)
        python = str(home / ("Scripts" if os.name == "nt" else "bin") / "python")
        wanted = [f"t90[dev] @ {package}", *lowest_versions()] if lowest else [package]
        run(python, "-m", "pip", "install", "-q", *wanted, folder=folder)

    def t90(*arguments: object) -> str:
        return run(python, "-m", "t90", *arguments, folder=folder)

    for name in ("t90", "t90_core", "t90_fw", "t90_image", "t90_hil"):
        place = run(python, "-c", f"import {name}; print({name}.__file__)", folder=folder)
        assert str(home) in place, f"{name} is imported from the checkout, not from the installed package"
    certificate = Path(json.loads(t90("demo", "--subrange", 11, "--lab", "lab", "--json"))["certificate"])
    assert (folder / certificate).read_bytes().startswith(b"%PDF")
    assert " main.py" in t90("firmware", "deploy", "--dry-run")
    t90("examples")
    t90("convert", "--probe", "examples/probe_bsn.toml", 30)
    t90("validate")
    if lowest:
        print(run(python, "-m", "pytest", "-q", "-n", "auto", folder=ROOT).splitlines()[-1])
    print(f"{t90('--version').strip()} works from {package}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", choices=("wheel", "git"), help="git takes the last commit")
    how = parser.add_mutually_exclusive_group()
    how.add_argument(
        "--quick", action="store_true", help="with this Python's dependencies, not a new environment"
    )
    how.add_argument(
        "--lowest", action="store_true", help="with each dependency at its lower bound, and run the tests"
    )
    with tempfile.TemporaryDirectory() as scratch:
        check(**vars(parser.parse_args()), folder=Path(scratch).resolve())
