"""A short run of tools/fuzz.py."""

import fuzz
import pytest


@pytest.mark.parametrize(
    ("target", "count"), [("tables", 80), ("probes", 500), ("framing", 3000), ("scpi", 1000)]
)
def test_damaged_input_is_refused_or_makes_sense(target, count):
    fuzz.fuzz(target, count)
