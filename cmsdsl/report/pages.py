"""`--report`: one self-contained page, with no script and nothing to fetch."""

from __future__ import annotations

import importlib.util
from importlib import import_module
from pathlib import Path
from typing import Any

from cmsdsl.base.errors import OutputError
from cmsdsl.base.extras import missing_extra
from cmsdsl.base.files import PathLike, check_writable, write_files
from cmsdsl.base.version import __version__
from cmsdsl.report.formatting import figure, percent

# Each module has `content(result)`, and a template of the same name.
_PAGES = {
    "Solution": "solution_page",
    "Study": "study_page",
    "Design": "cells.design_page",
    "Layout": "cells.layout_page",
    "LoadAnalysis": "cells.loads_page",
    "Tuning": "cells.tuning_page",
}


def check_destination(path: Path) -> None:
    """Find out before a long solve that its report could not be written."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise OutputError(f"cannot write {path}: a report is a .html file.")
    if importlib.util.find_spec("matplotlib") is None:
        raise OutputError(missing_extra("matplotlib, which draws a report's charts,", "plot"))
    check_writable(path)


def write_report(result: Any, path: PathLike) -> None:
    """Write the page of a solution, a study, or a result of `cmsdsl.cells`."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    check_destination(Path(path))
    page = _PAGES.get(type(result).__name__)
    if page is None:
        raise OutputError(f"there is no report for a {type(result).__name__}.")
    environment = Environment(
        loader=PackageLoader("cmsdsl.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "percent": percent}
    content = import_module(f"cmsdsl.report.{page}").content(result)
    text = environment.get_template(f"{page.rpartition('.')[2]}.html").render(version=__version__, **content)
    write_files({Path(path): text.encode(errors="xmlcharrefreplace")})
