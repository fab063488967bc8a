import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from daemon.cli.main import NEW_OBJECTS_PER_COLLECTION

# One worker compiles the kernels, while the other takes the files that need none. The long
# files follow, so that the workers end together.
FIRST = (
    "cases/test_findings.py",
    "daemon/publish/",
    "daemon/readers/",
    "daemon/feeds/",
    "daemon/service/",
    "daemon/cases/",
    "daemon/",
)

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("AFTERTAG_DATA")
    if not folder:
        pytest.skip("needs real data: set AFTERTAG_DATA to its folder (see docs/validation.md)")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def memory(tmp_path_factory):
    from tests.support.remembering import Memory

    own = tmp_path_factory.getbasetemp()
    return Memory((own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "remembered")


@pytest.fixture(scope="module")
def remembering(memory):
    """Shares forecasts and analyses with every other test that asks for the same."""
    with memory.in_use():
        yield


@pytest.fixture
def afresh(memory):
    """For a test that two computations of the same thing agree."""
    with memory.set_aside():
        yield


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Modules live as long as the run, so looking through them for garbage is wasted."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(NEW_OBJECTS_PER_COLLECTION)
        gc.enable()


def pytest_runtest_logfinish():
    """So does nearly all that outlives a test: later imports, kernels and templates."""
    gc.collect()
    gc.freeze()


def pytest_collection_modifyitems(items):
    def place(item):
        return next((n for n, part in enumerate(FIRST) if part in item.nodeid), len(FIRST))

    items.sort(key=place)


def pytest_sessionfinish(session):
    """With AFTERTAG_NO_SKIPS set, as in CI, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("AFTERTAG_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("Tests were skipped although AFTERTAG_NO_SKIPS is set.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
