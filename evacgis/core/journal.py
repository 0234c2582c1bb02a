"""The account of what was read, and of what was repaired, dropped, doubted or assumed."""

import hashlib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd

from evacgis.core.errors import EvacgisWarning

WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class Issue:
    """One kind of finding in one input, with the places where it applies."""

    kind: str
    message: str
    places: gpd.GeoSeries | None


@dataclass
class Journal:
    """Collects the issues and the input files of one stage of the work."""

    issues: list[Issue] = field(default_factory=list)
    checksums: dict[Path, str] = field(default_factory=dict)

    def report(self, kind: str, message: str, places: gpd.GeoSeries | None = None) -> None:
        """Record a finding."""
        self.issues.append(Issue(kind, message, None if places is None else places.to_crs(WGS84)))

    def note_input(self, path: Path) -> None:
        """Record a file that was read."""
        self.checksums[path] = sha256(path)

    def warn(self) -> None:
        """Raise each finding as a warning, at the line that called the public function."""
        for issue in self.issues:
            warnings.warn(issue.message, EvacgisWarning, stacklevel=3)


def sha256(path: Path) -> str:
    """Return a file's checksum."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def messages(journals: Iterable[Journal]) -> list[str]:
    """Return one message for each finding."""
    return [issue.message for journal in journals for issue in journal.issues]


def issues_frame(journals: Iterable[Journal]) -> gpd.GeoDataFrame:
    """Return a row for each place. A finding with no place has one row with no geometry."""
    rows = [
        (issue.kind, issue.message, place)
        for journal in journals
        for issue in journal.issues
        for place in ([None] if issue.places is None else issue.places)
    ]
    return gpd.GeoDataFrame(rows, columns=["kind", "message", "geometry"], crs=WGS84)


def some(items: Iterable[object], limit: int = 5) -> str:
    """List the first few items, and say how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - limit:,} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + more


def count(number: int, noun: str) -> str:
    """Return "1 road" or "2 roads"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
