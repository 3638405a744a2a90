"""Fixtures for testing against the emulated lab. Installing t90 registers them with pytest."""

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from t90_hil.rig import Rig
    from t90_hil.terminal import Terminal


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "t90(**options): arguments for the emulated rig, such as seed")


@pytest.fixture
def rig(request: pytest.FixtureRequest) -> "Rig":
    """The emulated lab, with the truth in view."""
    from t90_hil.rig import Rig

    marker = request.node.get_closest_marker("t90")
    return Rig(**(marker.kwargs if marker else {}))


@pytest.fixture
def board(rig: "Rig") -> "Terminal":
    """A SCPI terminal on the board."""
    from t90_hil.port import RigPort
    from t90_hil.terminal import Terminal

    return Terminal(RigPort(rig), pause=rig.run)
