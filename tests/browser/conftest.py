"""Fixtures that drive the console in the system's Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.console import Console
from tests.e2e.conftest import eventually, new_workspace, stack, workspace

__all__ = ["eventually", "new_workspace", "stack", "workspace"]

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "Install chromium, or set CHROMIUM to the path of a Chrome"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A page in a new profile. A script error or a breach of the policy fails the test."""
    faults = []
    with browser.new_context(viewport={"width": 1360, "height": 820}) as context:
        context.on("weberror", lambda fault: faults.append(fault.error.stack))
        context.on("console", lambda line: "Content Security" in line.text and faults.append(line))
        yield context.new_page()
    assert faults == []


@pytest.fixture
def console(page, workspace):
    return Console(page, workspace)
