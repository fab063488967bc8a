import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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


def pytest_sessionfinish(session):
    """With AFTERTAG_NO_SKIPS set, as in CI, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("AFTERTAG_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("Tests were skipped although AFTERTAG_NO_SKIPS is set.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
