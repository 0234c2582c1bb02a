"""What a report, the terminal and a notebook say."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

from evacgis.presentation.charts import Chart


@dataclass(frozen=True)
class TextTable:
    """Cells that are ready to show. The first of each row names it."""

    kind: ClassVar[str] = "table"
    header: Sequence[str] | None
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Paragraph:
    """Plain text, small print, or a caution that stands out."""

    kind: ClassVar[str] = "paragraph"
    text: str
    look: Literal["plain", "small", "note"] = "plain"


@dataclass(frozen=True)
class Bullets:
    """A list."""

    kind: ClassVar[str] = "bullets"
    items: Sequence[str]


@dataclass(frozen=True)
class Picture:
    """A chart, with words for those who cannot see it."""

    kind: ClassVar[str] = "picture"
    chart: Chart
    description: str
    height_inches: float = 4.5  # a map takes the shape of its town instead


Block: TypeAlias = TextTable | Paragraph | Bullets | Picture


@dataclass(frozen=True)
class Section:
    """A heading and what follows it."""

    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Headline:
    """A result in brief."""

    title: str
    finding: str
    table: TextTable
    notes: Sequence[str]  # how to read the table
    cautions: Sequence[str]  # what must never be parted from the figures
