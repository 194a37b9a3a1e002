"""The models that ship with cmsdsl."""

from __future__ import annotations

import os
from pathlib import Path

from cmsdsl.base.errors import CmsError, OutputError
from cmsdsl.base.files import bundled, write_files
from cmsdsl.base.text import did_you_mean
from cmsdsl.syntax.loader import load_file


def library() -> dict[str, str]:
    """Each model's name, with the first line of its file."""
    paths = sorted(bundled("models").glob("*.cms"))
    return {path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def copy_model(name: str, folder: Path) -> list[Path]:
    """Copy a model with what it includes, its data, and the other data sets named after either."""
    root, name = bundled("models"), name.removesuffix(".cms")
    if name not in library():
        raise CmsError(f"the library has no model `{name}`.{did_you_mean(name, library())} `cmsdsl new` lists them.")
    program = load_file(root / f"{name}.cms")
    paths = [Path(source.name) for source in program.sources]
    for data in (entry[1] for entry in program.data if isinstance(entry, tuple)):
        for variant in sorted(data.parent.glob(f"{data.stem}*")):
            paths += sorted(variant.rglob("*")) if variant.is_dir() else [variant]
    sources = [Path(os.path.normpath(path)) for path in paths if path.is_file()]
    files = {folder / path.relative_to(root): path.read_bytes() for path in sources}
    for target, content in files.items():
        # A shared file that is already there, unchanged, is no obstacle.
        if os.path.lexists(target) and (
            target == folder / f"{name}.cms" or not target.is_file() or target.read_bytes() != content
        ):
            raise OutputError(f"{target} already exists, and is left as it is. Choose another folder.")
    write_files(files)
    return list(files)
