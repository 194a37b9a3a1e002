"""Shorthand for tests."""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest

import cmsdsl

ROOT = Path(__file__).parent.parent
MODELS = ROOT / "models"


def solve(text, **options):
    return cmsdsl.solve(cmsdsl.parse(text), **options)


def optimum(text, **options):
    solution = solve(text, **options)
    assert solution.status == "optimal", (solution.status, list(map(str, solution.diagnostics)))
    return solution.objective


def value_of(expression, declarations="", **options):
    return solve(f"{declarations}\nlet answer = {expression}", **options)["answer"]


def error_of(text, **options):
    with pytest.raises(cmsdsl.CmsError) as caught:
        solve(text, **options)
    return caught.value


def messages(carrier, severity="warning"):
    return " ".join(entry.message for entry in carrier.diagnostics if entry.severity == severity)


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)
