import shutil

import pytest

from mrmp.pictures import save_picture
from tests.mrmp.pictures.window import Window

# Playwright's own flags already turn off Chromium's background traffic.
FLAGS = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND", "--enable-unsafe-swiftshader"]


@pytest.fixture(scope="module")
def browser():
    """Playwright runs an event loop on this thread, which must not outlast these tests."""
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def context(browser):
    context = browser.new_context(offline=True, viewport={"width": 900, "height": 600})
    context.set_default_timeout(60_000)
    return context


@pytest.fixture
def visit(context):
    """Opens a file, offline. The test fails if the page logs an error or asks for anything else."""
    windows = []

    def visit(path):
        windows.append(Window(context.new_page(), path))
        return windows[-1]

    yield visit
    for window in windows:
        window.page.close()
    assert [fault for window in windows for fault in window.faults] == []


@pytest.fixture
def watch(visit, tmp_path):
    """Opens the page of a plan or a scenario."""

    def watch(subject, **options):
        save_picture(subject, tmp_path / "plan.html", **options)
        return visit(tmp_path / "plan.html")

    return watch
