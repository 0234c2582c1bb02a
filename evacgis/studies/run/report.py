"""A run's report, for a council meeting."""

from collections.abc import Sequence

import geopandas as gpd
import pandas as pd

from evacgis.core.text import tr
from evacgis.presentation.document import Block, Paragraph, Picture, Section, TextTable
from evacgis.presentation.files import Report
from evacgis.presentation.words import percent, refuge_name
from evacgis.results.optional import OPTIONAL_LAYERS
from evacgis.results.optional.entry import OptionalLayer
from evacgis.results.result import Result
from evacgis.studies.run import charts
from evacgis.studies.run.bad_run import bad_run_section
from evacgis.studies.run.headline import headline
from evacgis.studies.shared import showing


def report(result: Result) -> Report:
    """Return the report."""
    facts = result.facts
    worst = charts.worst_places(result)
    curve = Picture(charts.arrivals(result), tr("The share who have arrived, over time"), 3.1)
    curve_heading = tr("How soon people arrive")
    if facts.has_hazard:
        curve_heading = tr("How soon people arrive, and when they are caught")
    layers = [OPTIONAL_LAYERS[name] for name in result.optional]
    leading = sorted((layer for layer in layers if layer.lead), key=lambda layer: layer.lead)
    sections = [
        *showing.serious_warnings(facts),
        Section(curve_heading, [curve]),
        *_optional(result, leading),
        bad_run_section(result),
        _overview(result, worst),
        _worst_places(worst, is_replay=charts.is_replay(result), is_race=facts.is_race),
        _refuges(result),
        *_optional(result, [layer for layer in layers if not layer.lead]),
        *showing.closing_sections(facts),
    ]
    return Report(headline(facts), sections)


def _overview(result: Result, worst: gpd.GeoDataFrame) -> Section:
    description = tr("A map of the routes, the blockages met and the refuges")
    blocks: list[Block] = [Picture(charts.overview(result, worst), description)]
    if result.facts.credit:
        blocks.append(Paragraph(result.facts.credit, "small"))
    return Section(tr("Where people walk, and where they are stopped"), blocks)


def _worst_places(worst: gpd.GeoDataFrame, *, is_replay: bool, is_race: bool) -> Section:
    heading = tr("The worst places for blockages") if is_race else tr("The worst places")
    if worst.empty:
        return Section(heading, [Paragraph(tr("No one's way has a chance of being blocked."))])
    chances = worst["p_block"].map("{:.1%}".format).where(worst["has_data"], tr("no data"))
    columns = {
        tr("Block, numbered as on the map"): [
            f"{number}. {place}" for number, place in enumerate(worst["place"], 1)
        ],
        tr("Length (m)"): worst["length_m"].map("{:,.0f}".format),
        tr("Chance of being blocked"): chances,
        tr("People at risk of being stopped"): worst["exposed"].map("{:,.2f}".format),
        tr("People stopped per evacuation"): worst["encounters"].map("{:,.2f}".format),
    }
    method = tr(
        "Ranked by the people at risk: those who come to a block, times its chance of being "
        "blocked. Those actually stopped depend on which blockages came up in these runs."
    )
    if is_replay:
        del columns[tr("People at risk of being stopped")]
        method = tr("Ranked by the people stopped.")
    table = TextTable(list(columns), list(zip(*columns.values(), strict=True)))
    return Section(heading, [table, Paragraph(method, "small")])


def _refuges(result: Result) -> Section:
    refuges = result.refuges.sort_values("arrivals", ascending=False)
    columns = {
        tr("Refuge"): refuges["name"].map(refuge_name),
        tr("Arrivals per evacuation"): refuges["arrivals"].map("{:,.1f}".format),
        tr("Share of evacuees"): (refuges["arrivals"] / result.facts.evacuees).map("{:.1%}".format),
    }
    if "capacity" in refuges:
        columns[tr("Capacity")] = [
            tr("no limit") if pd.isna(places) else f"{places:,.0f}"
            for places in refuges["capacity"]
        ]
    blocks: list[Block] = [TextTable(list(columns), list(zip(*columns.values(), strict=True)))]
    if (caught := result.facts.results.caught_share) and caught.mean:
        rest = tr("{share} of the evacuees are caught, and reach none.", share=percent(caught.mean))
        blocks.append(Paragraph(rest))
    if len(refuges) > 1:
        height_inches = 1.2 + 0.3 * min(len(refuges), charts.MOST_REFUGES)
        blocks.insert(0, Picture(charts.refuges(result), tr("Arrivals by refuge"), height_inches))
    return Section(tr("Arrivals at each refuge"), blocks)


def _optional(result: Result, layers: Sequence[OptionalLayer]) -> list[Section]:
    sections = [
        layer.section(result.optional[layer.name], charts.optional_map(result, layer))
        for layer in layers
        if layer.section
    ]
    return [section for section in sections if section]
