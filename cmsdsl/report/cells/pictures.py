"""`--picture`: the main drawing of a result of `cmsdsl.cells`, as a file."""

from __future__ import annotations

import importlib.util
import warnings
from pathlib import Path
from typing import Any

from cmsdsl.base.errors import Diagnostic, OutputError, diagnostic
from cmsdsl.base.extras import missing_extra
from cmsdsl.base.files import PathLike
from cmsdsl.base.input_files import InputFiles
from cmsdsl.base.text import listed
from cmsdsl.base.writing import check_writable, write_files


class MissingFontWarning(UserWarning):
    """For a script, which would not look at a result's diagnostics again after drawing it."""


def check_destination(path: Path, inputs: InputFiles) -> None:
    """Find out before a long search that its picture could not be written."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise OutputError(f"cannot write {path}: a picture is a .png, .svg or .pdf file.")
    if importlib.util.find_spec("matplotlib") is None:
        raise OutputError(missing_extra("matplotlib, which draws pictures,", "plot"))
    inputs.protect(path)
    check_writable(path)


def write_picture(result: Any, path: PathLike) -> None:
    """Draw a result of `cmsdsl.cells`: a design's matrix, the grids of a layout or of loads, or a tuning's effects.

    A `ShopDesign` is drawn as two floors: the plant today, and with its cells.

    If no font on this machine has a character of a label in a `.png` or `.pdf`, a `UserWarning` says so, and
    is also added to `result.diagnostics`.

    Args:
        result: A `Design`, `Flow`, `Layout`, `LoadAnalysis`, `Placement`, `ShopDesign` or `Tuning`.
        path: A `.png`, `.svg` or `.pdf` file.

    Raises:
        OutputError: The file cannot be written, the extra [plot] is missing, or there is no picture of this result.

    >>> import cmsdsl
    >>> cmsdsl.write_picture(cmsdsl.cells.form([[1, 0], [0, 1]]), "cells.svg")
    """
    from cmsdsl.report.result_inputs import files_behind

    target = Path(path)
    check_destination(target, files_behind(result))  # first, since the imports below need matplotlib
    from cmsdsl.report import charts
    from cmsdsl.report.cells import cell_charts

    draw = cell_charts.MAIN_DRAWINGS.get(type(result))
    if draw is None or result.status == "stopped":
        raise OutputError(f"there is no picture of this {type(result).__name__}.")
    picture = charts.rendered(lambda canvas: draw(canvas, result), target.suffix.lower()[1:])
    write_files({target: picture.content})
    if picture.missing:
        warning = _no_font_for(picture.missing, target)
        if warning not in result.diagnostics:
            result.diagnostics.append(warning)
        warnings.warn(warning.message, MissingFontWarning, stacklevel=2)


def _no_font_for(characters: list[str], target: Path) -> Diagnostic:
    # The code is for a terminal that cannot show the character either.
    named = listed([f"{character} (U+{ord(character):04X})" for character in characters], "or", most=5)
    return diagnostic(
        "warning",
        f"{target} shows boxes in place of some characters, because no font on this machine has {named}. "
        "Install a font that has them, such as Noto Sans for their script, or write a .svg picture.",
    )
