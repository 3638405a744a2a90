import shlex

import pytest
from pin_release import plugged_in, unpack


@pytest.fixture
def workspace(release, tmp_path, monkeypatch):
    """Copy the pinned folders that some commands name, and work among the copies."""
    monkeypatch.chdir(tmp_path)

    def copy(*lines):
        for word in shlex.split(" ".join(lines)):
            top, _, rest = word.partition("/")
            folder = top if top == "files" else f"{top}/{rest.partition('/')[0]}"
            if rest and (release / folder).is_dir() and not (tmp_path / folder).exists():
                unpack(release / folder, tmp_path / folder)

    return copy


@pytest.fixture
def loaded_board(release, rig, board):
    """A board that starts with the release's files in its flash. It is at any port that t90 opens."""
    rig.pico.files.update({path.name: path.read_bytes() for path in (release / "flash").iterdir()})
    rig.pico.reset()
    rig.run(5)
    with plugged_in(board.port):
        board.port.open()
        yield board


@pytest.fixture
def answer(cli, workspace, request):
    """Run a command line with --json among copies of the release's files, and give what it prints."""

    def run(line, status=0):
        workspace(line)
        if "--port" in line:
            request.getfixturevalue("loaded_board")
        outcome = cli(*shlex.split(line), "--json")
        assert outcome.status == status, outcome.err
        return outcome.json

    return run
