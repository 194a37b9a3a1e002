import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest

from cmsdsl.cli import run
from cmsdsl.solvers.registry import BACKENDS
from tests.helpers import Ran


def pytest_configure():
    # A shell starts a background job with Ctrl-C ignored, and the commands that tests interrupt would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--matrices", type=Path, help="folder of published cell formation matrices; see docs/models.md")


@pytest.fixture
def matrices(request):
    return request.config.getoption("--matrices") or pytest.skip("needs --matrices=FOLDER")


ALWAYS_TESTED = ("highs", "cbc")
FOR_EVERY_SOLVER = {
    *("test_conformance.py", "test_own_options.py", "test_taking_turns.py"),
    *("test_duals.py", "test_interrupt.py", "test_whole_form.py", "test_picking_against_enumeration.py"),
}
"""The other solvers run only these files and one share of the property tests by default, and the rest under `slow`."""


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        name = item.callspec.params.get("solver") if hasattr(item, "callspec") else None
        is_the_share = item.nodeid.endswith(f"test_wide_numbers.py::test_quick_share[{name}-3]")
        is_for_every_solver = is_the_share or item.path.name in FOR_EVERY_SOLVER
        if name in BACKENDS and name not in ALWAYS_TESTED and not is_for_every_solver:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def late_search(monkeypatch):
    """Two tests run at once, so the search would only take a core from the other. Its own tests start it sooner."""
    monkeypatch.setattr("cmsdsl.search.team.MOMENT", 20.0)


@pytest.fixture(params=list(BACKENDS))
def solver(request):
    if not BACKENDS[request.param].is_installed:
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path_factory):
    """Run the command line in this process. A fault in cmsdsl fails the test with its traceback."""
    monkeypatch.setenv("CMSDSL_TRACEBACK", "1")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.getbasetemp()))  # for results that are rescued

    def invoke(*arguments):
        code = run([str(argument) for argument in arguments])
        return Ran(code, *(text.replace(os.linesep, "\n") for text in capfd.readouterr()))

    return invoke


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write files into an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def put(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path.relative_to(tmp_path)

    return put


@pytest.fixture(scope="module")
def browser():
    """Open a page in headless Chromium, and say what it requested and what went wrong."""
    from playwright.sync_api import sync_playwright

    executable = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=executable) as chromium:

        def visit(path):
            page, requests, errors = chromium.new_page(offline=True), [], []
            page.on("request", lambda request: requests.append(request.url))
            page.on("pageerror", errors.append)
            page.on("dialog", errors.append)
            page.on("console", lambda message: errors.append(message.text))
            page.goto(path.as_uri())
            is_too_wide = page.evaluate("document.documentElement.scrollWidth > innerWidth")
            return {"requests": requests, "errors": errors, "is_too_wide": is_too_wide}

        yield visit
