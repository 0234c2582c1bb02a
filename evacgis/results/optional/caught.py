"""Where people are caught, and what they were doing."""

import geopandas as gpd
import numpy as np

from evacgis.core.journal import WGS84
from evacgis.core.text import Text, tr
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Block, Picture, Section, TextTable
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import CAUGHT, Style, Symbol, graded, ranges
from evacgis.presentation.words import minutes, percent
from evacgis.results.hexagons import CELL_WIDTH_M, hexagon_cells
from evacgis.results.optional.entry import Drawing, OptionalLayer, Tallies
from evacgis.simulation.catches import QUEUEING, STRANDED, WAITING, WALKING

# By column.
_DOINGS = {
    "waiting": (WAITING, Text("Before they set out")),
    "walking": (WALKING, Text("While walking")),
    "queueing": (QUEUEING, Text("In a queue")),
    "stranded": (STRANDED, Text("With no way on, or no refuge with room")),
}
_COLOURS = ("#f9c6da", "#ef7fab", CAUGHT, "#70002f")
_SHARES_OF_MOST = (0.05, 0.2, 0.5)


def _make(tallies: Tallies) -> gpd.GeoDataFrame:
    runs = [(run.catches, run.time_s) for run in tallies.persons if run.catches]
    xy = np.vstack([catches.xy for catches, _ in runs])
    doing = np.concatenate([catches.doing for catches, _ in runs])
    caught_s = np.concatenate([time_s[catches.person] for catches, time_s in runs])
    cells, cell_of = hexagon_cells(xy, CELL_WIDTH_M, tallies.setup.network.edges.crs)
    everyone = np.bincount(cell_of, minlength=len(cells))
    cells["caught"] = everyone / len(runs)
    for name, (code, _) in _DOINGS.items():
        cells[name] = np.bincount(cell_of[doing == code], minlength=len(cells)) / len(runs)
    cells["mean_time_s"] = np.bincount(cell_of, caught_s, len(cells)) / everyone
    return cells.sort_values("caught", ascending=False, ignore_index=True).to_crs(WGS84)


def _styles(cells: gpd.GeoDataFrame) -> list[Style]:
    most = cells["caught"].max() if len(cells) else 1
    lows = [0.0, *(float(f"{most * share:.1g}") for share in _SHARES_OF_MOST)]
    symbols = [
        Symbol(label, "area", colour, opacity=0.85)
        for label, colour in zip(ranges(lows), _COLOURS, strict=True)
    ]
    title = tr("People caught here with guidance, per {width_m:g} m cell", width_m=CELL_WIDTH_M)
    return [graded(title, "caught", lows, symbols)]


def _tips(cells: gpd.GeoDataFrame) -> list[Tip]:
    return [
        [
            tr("{people:,.3g} people are caught here per evacuation", people=row["caught"]),
            tr("On average after {minutes} min", minutes=minutes(row["mean_time_s"])),
            *(
                tr("{title}: {share}", title=words, share=percent(row[name] / row["caught"]))
                for name, (_, words) in _DOINGS.items()
                if row[name]
            ),
        ]
        for row in cells.to_dict("records")
    ]


def _section(cells: gpd.GeoDataFrame, printed: PrintedMap | None) -> Section | None:
    if cells.empty:
        return None
    blocks: list[Block] = []
    if printed:
        blocks.append(Picture(printed, tr("A map of where people are caught")))
    rows = [
        [
            str(words),
            f"{cells[name].sum():,.1f}",
            percent(cells[name].sum() / cells["caught"].sum()),
        ]
        for name, (_, words) in _DOINGS.items()
    ]
    header = [tr("Caught with guidance"), tr("People per evacuation"), tr("Share of the caught")]
    return Section(tr("Where people are caught"), [*blocks, TextTable(header, rows)])


CAUGHT_PLACES = OptionalLayer(
    name="caught",
    is_on=lambda scenario: bool(scenario.hazard),
    make=_make,
    needs_persons=True,
    drawing=Drawing("Polygon", _styles, _tips),
    section=_section,
    chart="caught",
    lead=4,
)
