"""Chromium, as Playwright drives it."""

import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe


def chromium(*preferred):
    names = (*preferred, "chromium", "chromium-browser", "google-chrome")
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        pytest.skip("needs Chromium on PATH")
    return found


def launch_options():
    """The browser around the engine, and imitating a graphics card, cost more than the pages do."""
    return {"executable_path": chromium("chromium-headless-shell"), "args": ["--disable-gpu"]}


def violations(page):
    found = Axe().run(page).response["violations"]
    return [(each["id"], [node["html"][:100] for node in each["nodes"]]) for each in found]
