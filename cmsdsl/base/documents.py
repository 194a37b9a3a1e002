"""The JSON document that every command answers with."""

import json
from collections.abc import Sequence
from typing import Any

from cmsdsl.base.errors import Diagnostic
from cmsdsl.base.version import __version__


def result_document(status: str, diagnostics: Sequence[Diagnostic]) -> dict[str, Any]:
    """Every key that a reader may count on, still empty. A command fills in what it knows."""
    return {
        "format": 1,
        "version": __version__,
        "status": str(status),
        **dict.fromkeys(["objective", "bound", "gap", "solver", "size", "seconds"]),
        "parts": {},
        "values": {},
        "omitted_zeros": {},
        "conflict": [],
        "runaway": [],
        "diagnostics": [entry.to_dict() for entry in diagnostics],
    }


def json_text(document: dict[str, Any]) -> str:
    """One line for each key, so that it reads well in a terminal without a line for each number."""
    lines = (f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
