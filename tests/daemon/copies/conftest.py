import pytest

from tests.support.copies import Host, command


@pytest.fixture
def host(tmp_path):
    made = Host(tmp_path / "old", more="keep = 2\n").start()
    yield made
    made.stop()


@pytest.fixture
def restore(tmp_path):
    """Onto a new host, whose store is then in tmp_path/new/state."""

    def run(*flags, source=tmp_path / "second"):
        return command("restore", tmp_path / "new/aftertag.toml", "--from", source, *flags)

    return run
