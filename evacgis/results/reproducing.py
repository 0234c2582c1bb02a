"""The scenario that gives a result again."""

import geopandas as gpd
import networkx as nx

from evacgis.core.text import sentences
from evacgis.network.blocks.labelling import edge_kinds, ranking_widths_m
from evacgis.network.blocks.ways import TAGS_OF_KIND
from evacgis.network.costs import edge_costs
from evacgis.network.model import Network, covered_share, edited_p, provenance, road_names
from evacgis.readers.walkable import has_osm_tags
from evacgis.results.assumptions import road_departures
from evacgis.settings import Blockage, Roads, Scenario
from evacgis.simulation.marked_roads import marked_edges


def reproducing(scenario: Scenario, network: Network) -> Scenario:
    """Return the scenario, with the edges as its roads if no file could give them."""
    if not isinstance(scenario.roads.path, nx.Graph) and not edited_p(network).any():
        return scenario
    source = provenance(network)
    edges = network.edges
    frame = gpd.GeoDataFrame(geometry=edges.geometry.array).assign(
        edge_source=edges["source_id"].to_numpy(),
        level=source.edge_level,
        name=road_names(network).to_numpy(),
        width=ranking_widths_m(network),
    )
    if has_osm_tags(source.features):  # they tell streets from sidewalks, and bridges from both
        tags = TAGS_OF_KIND.iloc[edge_kinds(network)].reset_index(drop=True)
        frame = frame.join(tags).assign(layer=source.edge_level)
    # Each setting that names a column of the roads needs that column here.
    simulation = scenario.simulation
    reinforce = scenario.reinforce
    if simulation.blocked_column:
        frame["blocked"] = marked_edges(network, simulation.blocked_column)
        simulation = simulation.model_copy(update={"blocked_column": "blocked"})
    if reinforce and reinforce.cost_column:
        frame["cost"] = edge_costs(network, reinforce.cost_column)
        reinforce = reinforce.model_copy(update={"cost_column": "cost"})
    blockage: tuple[Blockage, ...] = ()
    if edges["p_block"].notna().any():
        has_data = covered_share(network) > 0
        frame["probability"] = edges["p_block"].where(has_data).to_numpy()
        column = "probability" if has_data.any() else None
        note = _note(scenario, network)
        blockage = (
            Blockage(column=column, default=source.default_p, per=source.default_per, note=note),
        )
    roads = Roads(
        path=frame,
        id_column="edge_source",
        credit=source.credit,
        snap_m=0,
        level_column="level" if source.roads.level_column else None,
        width_column="width",
    )
    return scenario.model_copy(
        update={
            "roads": roads,
            "blockage": blockage,
            "simulation": simulation,
            "reinforce": reinforce,
        }
    )


def _note(scenario: Scenario, network: Network) -> str | None:
    """Keep the edits in sight: in the saved roads they would pass for data."""
    departing = road_departures(network.edges)
    if scenario.simulation.reinforced:
        departing.pop("reinforced", None)  # the rerun says so itself
    notes = [note for note in (provenance(network).note, *departing.values()) if note]
    return str(sentences(*notes)) if notes else None
