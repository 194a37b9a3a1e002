"""Read a model's data as far as it can be read, for `cmsdsl data`. Mistakes are collected, and not raised."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from cmsdsl.api.guard import evaluating
from cmsdsl.base.errors import CmsError, Diagnostic, combined
from cmsdsl.binding.default_data import default_sources
from cmsdsl.binding.overrides import read_settings
from cmsdsl.instance.data_instance import DataInstance
from cmsdsl.instance.inputs import inputs_of
from cmsdsl.syntax.program import Program
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.sources import DataSource, open_sources


@dataclass
class Survey:
    """The sets and params of a model, with whatever kept some of them from having a value."""

    instance: DataInstance
    refused: list[CmsError]
    """Files that could not be opened, and settings that name no param. The instance was built without them."""
    encoding: str | None

    @property
    def errors(self) -> list[CmsError]:
        return [*self.refused, *self.instance.errors]

    @property
    def remarks(self) -> list[Diagnostic]:
        """The warnings and notes."""
        return list(dict.fromkeys(self.instance.diagnostics))

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The errors, and then the remarks."""
        return combined(self.errors, self.remarks).diagnostics if self.errors else self.remarks

    def inputs(self) -> dict[str, Any]:
        """What `Problem.inputs` would be."""
        with evaluating(self.instance.program):
            return inputs_of(self.instance)


def survey(
    program: Program,
    data: Sequence[object],
    params: Mapping[str, Any],
    seed: int,
    decimal: str | None,
    encoding: str | None,
) -> Survey:
    """The arguments are those of `Model.compile`."""
    refused: list[CmsError] = []
    sources: list[DataSource] = []
    with _collected_in(refused):
        sources += default_sources(program, encoding=encoding)
    for part in data:
        with _collected_in(refused):
            sources += open_sources(part, encoding)
    settings = {}
    for name, value in params.items():
        with _collected_in(refused):
            read_settings(program, {name: value}, NumberReader(decimal, []))
            settings[name] = value
    with evaluating(program):
        return Survey(DataInstance(program, sources, settings, seed, decimal), refused, encoding)


@contextmanager
def _collected_in(errors: list[CmsError]) -> Iterator[None]:
    try:
        yield
    except CmsError as error:
        errors.append(error)
