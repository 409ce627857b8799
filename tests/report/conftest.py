import shutil

import pytest
from folders import analysis, typical_groups, write_folder

from genemoment.report.build import write_report

ARM_NAMES = ["<b>treated</b>", "_control"]


@pytest.fixture(scope="session")
def reported(made_once):
    """A folder with its report: two replicates of one question, and a two-sample analysis."""

    def report(folder):
        write_folder(
            folder,
            analysis("first", typical_groups(), covariates=["age"]),
            analysis("second", typical_groups()),
            analysis("../by <i>arm</i>", typical_groups(), arms=ARM_NAMES),
            replicates={"growth": {"analyses": ["first", "second"]}},
        )
        write_report(folder)

    return made_once("reported", report)


@pytest.fixture(scope="session")
def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        pytest.skip("chromium is not on the PATH (on Debian: apt-get install chromium)")
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def visit(browser):
    """Opens a folder's report. Any console error, dialog or request then fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, offline=True)
    context.set_default_timeout(30_000)
    faults = []

    def open_report(folder, fragment=""):
        address = (folder / "report.html").as_uri()
        page = context.new_page()
        own = (folder.as_uri(), "data:")
        page.on("request", lambda one: one.url.startswith(own) or faults.append(one.url))
        page.on("console", lambda one: one.type == "error" and faults.append(one.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(address + fragment)
        return page

    yield open_report
    context.close()
    assert faults == []
