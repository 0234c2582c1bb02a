"""All that the rest of evacgis knows of a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from evacgis.presentation.document import Headline
from evacgis.presentation.files import Content, Png
from evacgis.presentation.maps import WebMap
from evacgis.results.reopening import Reopened
from evacgis.settings import Scenario

R = TypeVar("R")


class View(Protocol):
    """How one result is shown."""

    def headline(self) -> Headline:
        """Return the result in brief, for the terminal and for notebooks."""

    def charts(self) -> Mapping[str, Png]:
        """Return its charts by their kind, the most telling first."""

    def web_map(self) -> WebMap | None:
        """Return its interactive map, if it has one."""

    def files(self) -> Mapping[str, Content]:
        """Return its files by name, other than its summary and its scenarios."""


@dataclass(frozen=True)
class Study(Generic[R]):
    """One kind of result: how it is shown, stored and opened again."""

    prefix: str  # of all its files. Those of a run and of a check have none.
    result_type: type[R]
    view: Callable[[R], View]
    reopen: Callable[[Reopened], R]
    # Every file that these scenarios may give, so that a clash is refused before the long work.
    file_names: Callable[[Sequence[Scenario]], Sequence[str]]
    first_files: Sequence[str]  # those to open first
    report: str | None = None  # which lists every warning, so that the terminal need not
    telltale: str = "network"  # a key of its summary, where two studies share that file's name
    check_folder: Callable[[Path], None] = lambda _: None  # raises if it must not write there

    @property
    def summary_file(self) -> str:
        """The name of the file that holds its facts."""
        return f"{self.prefix or 'summary'}.json"
