"""Check the code that runs on the board: mpy-cross compiles it, and mypy passes it against the Pico 2 stubs."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STUBS = "micropython-rp2-rpi-pico2-stubs>=1.26"
# The stubs replace the standard library, so they live in a folder of their own.
TYPINGS = Path(sys.prefix) / "pico2-typings"
MYPY_CONFIG = f"""[mypy]
strict = True
mypy_path = {TYPINGS}, {ROOT / "shared"}, {ROOT / "firmware"}
custom_typeshed_dir = {TYPINGS}
follow_imports = silent
follow_imports_for_stubs = True
no_site_packages = True
cache_dir = {ROOT / ".mypy_cache" / "pico2"}
"""


def run(module: str, *arguments: object) -> bool:
    return subprocess.run([sys.executable, "-m", module, *map(str, arguments)]).returncode == 0


def main() -> int:
    sources = sorted(
        [*ROOT.glob("shared/**/*.py"), *ROOT.glob("firmware/t90_fw/**/*.py"), ROOT / "firmware" / "main.py"]
    )
    if not TYPINGS.exists() and not run("pip", "install", "--quiet", "--target", TYPINGS, STUBS):
        return 1
    with tempfile.TemporaryDirectory() as scratch:
        compiled = [run("mpy_cross", "-o", Path(scratch, "out.mpy"), source) for source in sources]
        print(f"mpy-cross compiled {sum(compiled)} of {len(sources)} files", flush=True)
        config = Path(scratch, "mypy.ini")
        config.write_text(MYPY_CONFIG)
        typed = run("mypy", "--config-file", config, *sources)
    return 0 if all(compiled) and typed else 1


if __name__ == "__main__":
    sys.exit(main())
