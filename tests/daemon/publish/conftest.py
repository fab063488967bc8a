from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import launch_options

PHONE = {"width": 375, "height": 667}


@pytest.fixture(scope="module")
def browser():
    options = launch_options()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(**options)


@pytest.fixture(scope="module")
def window(browser):
    """A window costs more than most tests, so they share one. Its first tab keeps it open."""
    with browser.new_context(viewport=PHONE, offline=True) as context:
        context.new_page()
        yield context


@pytest.fixture
def page(window):
    with _watched(window) as opened:
        yield opened


@pytest.fixture
def timed_page(browser):
    """With a clock that the test moves, which would stay moved in a shared window."""
    with browser.new_context(viewport=PHONE, offline=True) as context, _watched(context) as opened:
        opened.clock.install()
        yield opened


@contextmanager
def _watched(context):
    """Fails the test on any network request or script error."""
    faults = []
    with context.new_page() as opened:
        opened.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        opened.on("pageerror", lambda error: faults.append(str(error)))
        opened.on("console", lambda line: line.type == "error" and faults.append(line.text))
        yield opened
    assert not faults
