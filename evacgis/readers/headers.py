"""Which rows of a table name its columns, and what those names are."""

import re
from collections import Counter
from itertools import islice, takewhile, zip_longest
from typing import Any, NamedTuple

from evacgis.readers.numbers import is_number
from evacgis.readers.table import mark_of, plain

# By number as a spreadsheet shows it, without the empty ones.
Rows = dict[int, list[Any]]
_Texts = dict[int, list[str]]

_SAMPLE_ROWS = 200
# Numbers that start further down than this say nothing of where the header is.
_MOST_TITLE_ROWS = 20
_MOST_HEADER_ROWS = 3
# The share of a usual row's cells that a header fills, with numbers beneath it and without.
_FILL_ABOVE_NUMBERS = 0.6
_FILL_WITHOUT_NUMBERS = 0.75
_COMMENT = re.compile(r"#(?!\d)")
_SHAPE = re.compile(r"[A-Z ]+\(+ ?-?\d|\w{42}", re.ASCII)


class Header(NamedTuple):
    """The rows of a header, and a name for each column: empty if it has none."""

    rows: list[int]
    names: list[str]
    aliases: dict[str, tuple[str, ...]]  # what else a column may be called, by its name


def comment_rows(rows: Rows) -> list[int]:
    """Return the rows at the top that start with #."""
    return list(takewhile(lambda row: _COMMENT.match(plain(rows[row][0])), rows))


def find_header(rows: Rows, first_row: int | None) -> Header:
    """Return the header that starts at `first_row`, or else the likeliest."""
    sample = _sample(rows, first_row)
    if first_row is None:
        first_row = _top_of_stack(sample) or _single_row(sample)
    stack = _stack_from(first_row, sample)
    if len(stack) == 1:
        return _one_row_header(first_row, rows[first_row])
    return _stacked_header(stack, [rows[row] for row in stack])


def _sample(rows: Rows, first_row: int | None) -> _Texts:
    """Return the first rows as text. Of the comments, only the last list of words is kept."""
    if first_row is None:
        comments = comment_rows(rows)
        lists = [row for row in comments if _filled(rows[row]) > 1]
        skipped = set(comments)
        if lists and not any(map(is_number, rows[lists[-1]])):
            skipped.remove(lists[-1])
        wanted = (row for row in rows if row not in skipped)
    else:
        wanted = (row for row in rows if row >= first_row)
    numbers = list(islice(wanted, _SAMPLE_ROWS)) or [min(rows)]
    return {row: [plain(cell) for cell in rows[row]] for row in numbers}


def _filled(cells: list[Any]) -> int:
    return sum(bool(plain(cell)) for cell in cells)


def _single_row(sample: _Texts) -> int:
    """Return the fullest row above the numbers; failing that, the first that is full enough."""
    filled = {row: _filled(cells) for row, cells in sample.items()}
    full_rows = _full_rows(filled, _FILL_ABOVE_NUMBERS)
    with_numbers = [row for row in full_rows if any(map(_is_value, sample[row]))]
    if with_numbers and with_numbers[0] <= min(sample) + _MOST_TITLE_ROWS:
        above = [row for row in full_rows if row < with_numbers[0]]
        if above:
            # Of rows that are equally full, the one nearest the numbers.
            return max(reversed(above), key=lambda row: filled[row])
    return _full_rows(filled, _FILL_WITHOUT_NUMBERS)[0]


def _full_rows(filled: dict[int, int], share: float) -> list[int]:
    """Return the rows that fill this share of the usual number of cells."""
    # Counted from the bottom, so that a tie goes to the data and not to a title.
    usual, _ = Counter(reversed(filled.values())).most_common(1)[0]
    enough = min(usual, max(2, share * usual))
    return [row for row, cells in filled.items() if cells >= enough]


def _top_of_stack(sample: _Texts) -> int | None:
    """Return the first row of a header of several rows, if the table has one."""
    last = _single_row(sample)
    for row in islice(sample, _MOST_TITLE_ROWS):
        if row > last:
            break
        stack = _stack_from(row, sample)
        below = next((cells for number, cells in sample.items() if number > stack[-1]), [])
        # Two rows of titles have the real header beneath them.
        if len(stack) > 1 and (stack[-1] >= last or any(map(_is_value, below))):
            return row
    return None


def _stack_from(top: int, sample: _Texts) -> list[int]:
    """Return a row, and those beneath it that go on naming the columns."""
    stack = [top]
    names = sample[top]
    if _filled(names) < 2 or any(map(_is_value, names)):
        return stack
    for row in range(top + 1, top + _MOST_HEADER_ROWS):
        body = [cells for number, cells in sample.items() if number > row]
        if row not in sample or not _continues(names, sample[row], body):
            break
        stack.append(row)
        names = [upper or lower for upper, lower in zip_longest(names, sample[row], fillvalue="")]
    return stack


def _continues(upper: list[str], lower: list[str], body: list[list[str]]) -> bool:
    """Tell whether `lower` is more of the header `upper`, and not a row of data with gaps."""
    if any(map(_is_value, lower)):
        return False
    open_columns = []  # the upper name stands alone, or is merged over both rows
    divides = False  # a lower name has none above it, so it shares the one to its left
    heads_values = False
    could_be_data = False  # a lower name is one more word in a named column of words
    first_named = next(position for position, name in enumerate(upper) if name)
    for position, (above, name, *cells) in enumerate(zip_longest(upper, lower, *body)):
        held = [cell for cell in cells if cell]
        if above and held and name in (None, "", above):
            open_columns.append(position)
        elif name and name != above:
            divides |= not above and position > first_named
            holds_values = bool(held) and all(map(_is_value, held))
            heads_values |= holds_values
            could_be_data |= bool(above) and not holds_values
    if first_named in open_columns:
        return divides or heads_values
    return bool(open_columns) and heads_values and (divides or not could_be_data)


def _is_value(text: str) -> bool:
    is_mark = not text.isascii() and mark_of(text) is not None  # X may well name a column
    return is_mark or is_number(text) or bool(_SHAPE.match(text))


def _tidy(cell: Any) -> str:
    return "" if cell is None else " ".join(str(cell).split())


def _one_row_header(row: int, cells: list[Any]) -> Header:
    names = [_tidy(cell) for cell in cells]
    written = names[0]
    if written.startswith("# "):
        names[0] = written.removeprefix("# ")
    names = _numbered(names)
    return Header([row], names, {names[0]: (written,)} if written.startswith("# ") else {})


def _stacked_header(stack: list[int], rows: list[list[Any]]) -> Header:
    """Join each column's names from the top down. A group's name goes to all its columns."""
    columns: list[list[str]] = []
    for cells in zip_longest(*rows):
        parts = [_tidy(cell) for cell in cells]
        level = next((level for level, part in enumerate(parts) if part), 0)
        if level and columns and _is_in_group(columns[-1], level):
            parts[:level] = columns[-1][:level]
        columns.append(parts)
    distinct = [tuple(dict.fromkeys(filter(None, parts))) for parts in columns]
    names = _numbered([" ".join(parts) for parts in distinct])
    aliases = {name: parts for name, parts in zip(names, distinct, strict=True) if len(parts) > 1}
    return Header(stack, names, aliases)


def _is_in_group(parts: list[str], level: int) -> bool:
    return bool(parts[level]) and parts[level] != parts[level - 1]


def _numbered(names: list[str]) -> list[str]:
    """Give a number to each name that is repeated, so that none passes for the only one."""
    times = Counter(names)
    taken = set(names)
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        own = name
        while name and times[name] > 1 and own in taken:
            seen[name] += 1
            own = f"{name} ({seen[name]})"
        distinct.append(own)
    return distinct
