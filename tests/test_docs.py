"""The examples in the README and in docs/ run, and print what they say.

A `cms` or `csv` block is saved under the name after its language. In a `console` block each command's output
must be the lines that follow it, where `...` stands for any text. A `python` block is a doctest.
"""

import doctest
import re
import shlex
import shutil

import pytest

from tests.helpers import MODELS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_console(block, cli):
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:[^$].*\n|\n)*)", block, re.M):
        program, *arguments = shlex.split(command.replace("\\\n", ""))
        assert program == "cmsdsl"
        ran = cli(*arguments)
        pattern = ".*?".join(map(re.escape, re.split(r"\.\.\.\n?", expected)))
        assert re.fullmatch(pattern, ran.err + ran.out, re.S), f"$ {command}\n{ran.err}{ran.out}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, cli, write):
    shutil.copytree(MODELS, "models")
    text, names = page.read_text("utf-8"), {}
    for language, name, block in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```$", text, re.M | re.S):
        if language in ("cms", "csv"):
            write(name, block)
        elif language == "console":
            run_console(block, cli)
        elif language == "python":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            report = []
            assert not doctest.DocTestRunner().run(test, out=report.append, clear_globs=False).failed, "".join(report)
            names = test.globs
    for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text):
        assert (page.parent / link).exists()
