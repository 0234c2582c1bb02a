"""Laying the sheets out on A4 paper. Lengths are in points, from the bottom left."""

import gc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from evacgis.core.arrays import Floats
from evacgis.core.errors import warn
from evacgis.core.text import Text, sentences, some, tr, verbatim
from evacgis.outputs.charts.fonts import lettering
from evacgis.outputs.charts.typesetting import STAND_IN, families, unwritable, wrapped
from evacgis.outputs.sheets import marks
from evacgis.outputs.sheets.drawing import View, draw_map, others_in_view
from evacgis.presentation.sheets import Feature, Sheet, SheetRefuge, Sheets

A4_PT = (595.276, 841.89)
# Office printers leave about half of this blank.
_MARGIN_PT = 30
_WIDTH_PT = A4_PT[0] - 2 * _MARGIN_PT
_HEIGHT_PT = A4_PT[1] - 2 * _MARGIN_PT
_LEAST_MAP_PT = 400
_GAP_PT = 6
_LEADING = 1.3
_SIGN_PT = 26
# The text shrinks by these steps, until the map has its room.
_SCALES = (1.0, 0.9, 0.8, 0.7)
# At a smaller scale, a block of 40 m is under 2 mm long.
_LEAST_PT_PER_M = 0.13
# With TrueType fonts, the text can be searched and read aloud.
_PDF = {"pdf.fonttype": 42, "hatch.linewidth": 0.4}


class _Line(NamedTuple):
    text: str
    size_pt: float


class _Item(NamedTuple):
    """Lines of text, and what draws the sign before them."""

    lines: Sequence[_Line]
    sign: Callable[[Axes, Floats], None] | None = None

    @property
    def height_pt(self) -> float:
        return _LEADING * sum(line.size_pt for line in self.lines) + 2


@dataclass(frozen=True)
class _Block:
    """Items in rows, across the page."""

    items: Sequence[_Item]
    columns: int = 1
    rim_pt: float = 0  # of a box round it

    @property
    def rows(self) -> list[Sequence[_Item]]:
        starts = range(0, len(self.items), self.columns)
        return [self.items[start : start + self.columns] for start in starts]

    @property
    def height_pt(self) -> float:
        rows_pt = sum(max(item.height_pt for item in row) for row in self.rows)
        return rows_pt + _GAP_PT * (2 if self.rim_pt else 1) if rows_pt else 0


class _Layout(NamedTuple):
    above: list[_Block]
    below: list[_Block]

    @property
    def map_pt(self) -> float:
        return _HEIGHT_PT - _GAP_PT - sum(own.height_pt for own in (*self.above, *self.below))

    @property
    def frame(self) -> shapely.Polygon:
        bottom = _MARGIN_PT + _GAP_PT + sum(block.height_pt for block in self.below)
        return shapely.box(_MARGIN_PT, bottom, _MARGIN_PT + _WIDTH_PT, bottom + self.map_pt)


def write_sheets(sheets: Sheets, path: Path) -> None:
    """Write the PDF file, and warn of any sheet that will be hard to read."""
    metadata = {"Title": tr("Evacuation routes"), "CreationDate": None}
    cramped = []
    # A user's own style of charts must not change what residents get.
    with style.context(["default", _PDF]), lettering():
        _warn_of_letters(sheets)
        with PdfPages(path, metadata=metadata) as file:
            for sheet in sheets.pages:
                layout, overflow = _fit(sheet, sheets)
                view = View.of(sheet.map.focus, layout.frame)
                file.savefig(_page(sheet, sheets, layout, view))
                for figure in _further_pages(sheet, overflow):
                    file.savefig(figure)
                if overflow or (view.pt_per_m < _LEAST_PT_PER_M and len(sheet.map.routes)):
                    cramped.append(sheet.title)
                gc.collect(0)  # figures are cycles, and the collector is paused during an export
    if cramped:
        warn(
            Text(
                "Some sheets hold too much to be read on one A4 page ({titles}). Give smaller "
                "districts in districts.path.",
                titles=some(cramped),
            )
        )


def _warn_of_letters(sheets: Sheets) -> None:
    texts = [*sheets.cautions, sheets.credit]
    for sheet in sheets.pages:
        texts += [sheet.title, *(refuge.name for refuge in sheet.refuges)]
    if letters := unwritable("".join([*texts, *sheets.street_names.unique()])):
        warn(
            Text(
                "No font on this computer has the letters {letters}. The sheets show {box} for "
                "them, and leave out the street names that have them. Install a font that does.",
                letters=some(sorted(letters)),
                box=STAND_IN,
            )
        )


def _fit(sheet: Sheet, sheets: Sheets) -> tuple[_Layout, list[_Block]]:
    """Return the first page's text, and any that must go on further pages."""
    for scale in _SCALES:
        layout = _layout(sheet, sheets, scale, _refuges(sheet.refuges, scale))
        if layout.map_pt >= _LEAST_MAP_PT:
            return layout, []
    pointer = _paragraphs([tr("The refuges are listed on the next page.")], 9)
    scale = 1.0
    while (layout := _layout(sheet, sheets, scale, pointer)).map_pt < _LEAST_MAP_PT:
        scale *= 0.9
    listed = _refuges(sheet.refuges, _SCALES[-1])
    return layout, [_Block(row, listed.columns) for row in listed.rows]


def _layout(sheet: Sheet, sheets: Sheets, scale: float, refuges: _Block) -> _Layout:
    above = [
        _title(sheet, scale),
        _paragraphs([sheet.advice], 11 * scale),
        _paragraphs(sheet.alerts, 9.5 * scale, rim_pt=1.5),
        _paragraphs([_run_on(sheets.cautions)], 8 * scale, rim_pt=0.4),
    ]
    below = [
        refuges,
        _paragraphs([_run_on(sheets.caveats)], 8.5 * scale),
        _paragraphs([sheets.credit], 6.5 * scale),
    ]
    legend = partial(_legend, sheet, sheets, scale)
    # What is in view depends on the legend's height, so it explains what either view would show.
    fullest = _Layout(above, [legend(list(sheets.legend)), *below])
    if fullest.map_pt < _LEAST_MAP_PT / 2:
        return fullest
    shown = _features(sheet, sheets, View.of(sheet.map.focus, fullest.frame))
    shortest = _Layout(above, [legend(shown), *below])
    shown += _features(sheet, sheets, View.of(sheet.map.focus, shortest.frame))
    return _Layout(above, [legend(shown), *below])


def _run_on(said: Sequence[str]) -> str:
    return str(sentences(*map(verbatim, said))) if said else ""


def _lines(text: str, size_pt: float, room_pt: float) -> list[_Line]:
    return [_Line(line, size_pt) for line in wrapped(text, size_pt, room_pt)]


def _title(sheet: Sheet, scale: float) -> _Block:
    is_short = len(wrapped(sheet.title, 20, _WIDTH_PT)) == 1
    return _paragraphs([sheet.title], (20 if is_short else 14) * scale)


def _paragraphs(texts: Sequence[str], size_pt: float, rim_pt: float = 0) -> _Block:
    room_pt = _WIDTH_PT - (2 * _GAP_PT if rim_pt else 0)
    return _Block([_Item(_lines(text, size_pt, room_pt)) for text in texts if text], 1, rim_pt)


def _refuges(refuges: Sequence[SheetRefuge], scale: float) -> _Block:
    columns = int(np.clip(len(refuges), 1, 3 if scale > _SCALES[-2] else 4))
    room_pt = _WIDTH_PT / columns - _SIGN_PT - _GAP_PT
    items = []
    for refuge in refuges:
        lines = _lines(refuge.name, (11 if columns < 3 else 9.5) * scale, room_pt)
        for remark in refuge.remarks:
            lines += _lines(remark, 8.5 * scale, room_pt)
        items.append(_Item(lines, partial(_refuge_sign, refuge.number, scale)))
    return _Block(items, columns)


def _refuge_sign(number: int | None, scale: float, ax: Axes, xy: Floats) -> None:
    if number:
        marks.refuge(ax, xy, number, marks.REFUGE_PT * scale)
    else:
        marks.safe_ground(ax, xy[None])


def _features(sheet: Sheet, sheets: Sheets, view: View) -> list[Feature]:
    """Return what the legend explains. It always says what makes a road one to avoid."""
    is_shown: dict[Feature, object] = {
        "refuge": any(refuge.number for refuge in sheet.refuges),
        "grounds": any(refuge.shape.area for refuge in sheet.refuges),
        "safe_ground": not all(refuge.number for refuge in sheet.refuges),
        "route": len(sheet.map.routes),
        "care": len(sheet.map.care),
        "avoid": True,
        "no_route": len(sheet.map.no_route),
        "hazard": sheets.hazard is not None,
        "other": others_in_view(view, sheet)[0],
        "district": sheet.map.district is not None,
    }
    return [feature for feature, flag in is_shown.items() if flag]


def _legend(sheet: Sheet, sheets: Sheets, scale: float, shown: Sequence[Feature]) -> _Block:
    number = next((refuge.number for refuge in sheet.refuges if refuge.number), 1)
    columns = 3
    room_pt = (_WIDTH_PT - 2 * _GAP_PT) / columns - _SIGN_PT - _GAP_PT
    items = [
        _Item(_lines(label, 8 * scale, room_pt), partial(_legend_sign, feature, number))
        for feature, label in sheets.legend.items()
        if feature in shown
    ]
    return _Block(items, columns, rim_pt=0.4)


def _legend_sign(feature: Feature, number: int, ax: Axes, xy: Floats) -> None:
    place = xy[None]
    line = shapely.linestrings([xy + np.array([(-9, 0), (9, 0)])])
    area = shapely.buffer(line, 3.5, cap_style="flat")
    if feature in ("route", "care"):
        marks.routes(ax, line, 1.6)
    draw: dict[Feature, Callable[[], None]] = {
        "refuge": lambda: marks.refuge(ax, xy, number, 10),
        "grounds": lambda: marks.grounds(ax, area),
        "safe_ground": lambda: marks.safe_ground(ax, place),
        "route": lambda: marks.arrows(ax, place, np.array([[1.0, 0]]), np.ones(1)),
        "care": lambda: marks.triangles(ax, place),
        "avoid": lambda: marks.avoided(ax, line, place),
        "no_route": lambda: marks.no_route(ax, area),
        "hazard": lambda: marks.hazard(ax, area),
        "other": lambda: marks.other_refuges(ax, place),
        "district": lambda: marks.border(ax, line),
    }
    draw[feature]()


def _blank() -> tuple[Figure, Axes]:
    figure = Figure(figsize=(A4_PT[0] / 72, A4_PT[1] / 72))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, A4_PT[0]), ylim=(0, A4_PT[1]))
    ax.set_axis_off()
    return figure, ax


def _page(sheet: Sheet, sheets: Sheets, layout: _Layout, view: View) -> Figure:
    figure, ax = _blank()
    _draw_blocks(ax, layout.above, A4_PT[1] - _MARGIN_PT)
    draw_map(ax, view, sheet, sheets)
    _draw_blocks(ax, layout.below, view.frame.bounds[1] - _GAP_PT)
    return figure


def _further_pages(sheet: Sheet, blocks: Sequence[_Block]) -> Iterator[Figure]:
    left = list(blocks)
    while left:
        own = [_title(sheet, _SCALES[-1]), left.pop(0)]
        while left and sum(block.height_pt for block in (*own, left[0])) <= _HEIGHT_PT:
            own.append(left.pop(0))
        figure, ax = _blank()
        _draw_blocks(ax, own, A4_PT[1] - _MARGIN_PT)
        yield figure


def _draw_blocks(ax: Axes, blocks: Sequence[_Block], top: float) -> None:
    for block in blocks:
        inset_pt = _GAP_PT if block.rim_pt else 0
        if block.rim_pt and block.items:
            bottom = top - block.height_pt + _GAP_PT
            rim = shapely.box(_MARGIN_PT, bottom, _MARGIN_PT + _WIDTH_PT, top)
            ax.fill(*rim.exterior.xy, fc="none", ec=marks.INK, lw=block.rim_pt)
        column_pt = (_WIDTH_PT - 2 * inset_pt) / block.columns
        y = top - inset_pt * 0.6
        for row in block.rows:
            for column, item in enumerate(row):
                _draw_item(ax, item, _MARGIN_PT + inset_pt + column * column_pt, y)
            y -= max(item.height_pt for item in row)
        top -= block.height_pt


def _draw_item(ax: Axes, item: _Item, x: float, top: float) -> None:
    if item.sign and item.lines:
        item.sign(ax, np.array([x + 10, top - 0.65 * item.lines[0].size_pt]))
        x += _SIGN_PT
    for line in item.lines:
        ax.text(x, top - line.size_pt, line.text, size=line.size_pt, family=families(line.text))
        top -= _LEADING * line.size_pt
