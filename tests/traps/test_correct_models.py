"""No model of the library, of the cases or of the docs is suspected of a slip."""

import shutil

import pytest

import cmsdsl
from cmsdsl.instance import instance
from tests.helpers import MODELS
from tests.test_cases import CASES
from tests.test_docs import BLOCK, PAGES

SHOWN_AS_SLIPS = {"slips.cms"}


@pytest.fixture
def suspicions_of(monkeypatch):
    """Only the warnings of slips count. Some of these models have other warnings, or errors, on purpose."""
    found, inspect = [], instance.warnings_of_slips
    monkeypatch.setattr(instance, "warnings_of_slips", lambda *given: found.extend(inspect(*given)) or [])

    def compile_model(path):
        try:
            cmsdsl.load(path).compile()
        except cmsdsl.CmsError:
            assert path.parent != MODELS or "data " not in path.read_text("utf-8")
        return list(map(str, found))

    return compile_model


@pytest.mark.parametrize("path", [*sorted(MODELS.glob("*.cms")), *CASES], ids=lambda path: path.stem)
def test_models(path, suspicions_of):
    assert suspicions_of(path) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_docs(page, suspicions_of, write):
    shutil.copytree(MODELS, "models")
    blocks = [block for block in BLOCK.findall(page.read_text("utf-8")) if block[0] in ("cms", "csv")]
    paths = [write(name, text) for _, name, text in blocks]
    for path in paths:
        if path.suffix == ".cms" and path.name not in SHOWN_AS_SLIPS:
            assert suspicions_of(path) == []
