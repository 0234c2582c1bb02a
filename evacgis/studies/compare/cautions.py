"""Warnings that a change comes from how two scenarios were drawn, and not from the plan."""

import geopandas as gpd
import numpy as np
import shapely

from evacgis.blockage.risk import edge_risks
from evacgis.core.arrays import Flags, Geometries, Ints
from evacgis.core.journal import Journal
from evacgis.core.kinds import SMALL_SHARE
from evacgis.core.text import Text, plural
from evacgis.network.blocks.model import Spans
from evacgis.network.model import Network, provenance
from evacgis.simulation.paired_draws import PairedDraws
from evacgis.simulation.setup import Setup
from evacgis.studies.compare.changed_roads import lengths_m, lines_of
from evacgis.studies.compare.common_roads import SAME_ROAD_M
from evacgis.studies.compare.result import RoadsPaired

_LITTLE_IN_COMMON = 0.5
_SAME_RISK = 0.02
_ROUNDING_SHARE = 1e-9


def report_little_in_common(
    roads: RoadsPaired, first: Network, name: str, journal: Journal
) -> None:
    """Warn if most of the roads are in only one of the two."""
    share = roads.common_m / (first.edges["length_m"].sum() + roads.added_m)
    if share < _LITTLE_IN_COMMON:
        message = Text(
            "{name} and the first scenario have only {share:.0%} of their roads in common, to "
            "within {apart_m:g} m. The rest meet other debris. If these are two maps of the same "
            "streets, the changes come from the maps: draw the plan on a copy of the first.",
            name=name,
            share=share,
            apart_m=SAME_ROAD_M,
        )
        journal.report("other_disasters", message)


def report_other_probabilities(
    first: Network, network: Network, common: Spans, name: str, journal: Journal
) -> None:
    """Warn where an old road's probability has changed, which a new junction alone can do."""
    ours = edge_risks(network, needed=False)[common.edge] * (common.end - common.start)
    theirs = edge_risks(first, needed=False)[common.beside] * common.beside_share

    def differs(edge: Ints) -> Flags:
        our_sum, their_sum = (np.bincount(edge, risk) for risk in (ours, theirs))
        return np.asarray(~np.isclose(our_sum, their_sum, rtol=_SAME_RISK)[edge])

    is_meant = network.edges["p_source"].isin(["reinforced", "edited"]).to_numpy()[common.edge]
    # The parts of an edge that was split may differ, so long as the whole does not.
    changed = common.only(differs(common.edge) & differs(common.beside) & ~is_meant)
    if len(changed.edge):
        message = Text(
            "{name}: {length_m:,.0f} m of the roads that the first scenario has too have another "
            "probability of being blocked, and the changes include that. A new junction makes two "
            "blocks of one: to keep a road's probability, set blockage.per to a length.",
            name=name,
            length_m=lengths_m(network, changed).sum(),
        )
        journal.report("other_probabilities", message, lines_of(network, changed))


def report_moved_access_points(first: Setup, setup: Setup, name: str, journal: Journal) -> None:
    """Warn if other roads have stretched the grid of access points."""
    radios = [own.scenario.communication for own in (first, setup)]
    if not all(own.mode == "infra+mobile" and own.access_points is None for own in radios):
        return
    bounds = setup.network.edges.geometry.to_crs(first.network.edges.crs).total_bounds
    moved_m = np.abs(bounds - first.network.edges.total_bounds).max()
    if moved_m > SAME_ROAD_M and all(radios[1].access_point_grid):
        message = Text(
            "{name}: the roads cover another area than in the first scenario, so the grid of "
            "access points has moved. To keep them in place, list them in "
            "communication.access_points.",
            name=name,
        )
        is_small = moved_m < SMALL_SHARE * radios[1].access_point_range_m
        journal.report("access_points_moved", message, minor=is_small)


def report_other_junctions(first: Setup, setup: Setup, name: str, journal: Journal) -> None:
    """Warn if other junctions have moved some of the people who are drawn over them."""
    draws = setup.draws
    if first.homes or setup.homes or not isinstance(draws, PairedDraws):
        return
    weight, first_share = draws.sites
    moved_share = 1 - np.minimum(weight / weight.sum(), first_share).sum()
    if moved_share > _ROUNDING_SHARE:
        message = Text(
            "{name}: people are drawn over the junctions, which are not all the first scenario's. "
            "So {share:.1%} of them start elsewhere, and the changes include that. To keep "
            "everyone in place, give where people are in evacuees.path.",
            name=name,
            share=moved_share,
        )
        journal.report("origins_by_drawing", message, minor=moved_share < SMALL_SHARE)


def report_new_roads_left_out(
    first: Network, network: Network, name: str, journal: Journal
) -> None:
    """Warn of new lines that are closed to walkers, as a path drawn without its tags is."""
    plane = first.edges.crs
    left_out = _left_out(network, plane)
    if len(left_out) == 0:
        return
    known = shapely.STRtree(np.r_[first.edges.geometry.to_numpy(), _left_out(first, plane)])
    middles = shapely.line_interpolate_point(left_out, 0.5, normalized=True)
    new = np.delete(left_out, known.query(middles, "dwithin", distance=SAME_ROAD_M)[0])
    if len(new):
        message = plural(
            "{name}: {n:,} line that the first scenario lacks is closed to walkers by its tags, "
            "so it changes nothing. If it is a new path, set its highway to footway.",
            "{name}: {n:,} lines that the first scenario lacks are closed to walkers by their "
            "tags, so they change nothing. If they are new paths, set their highway to footway.",
            len(new),
            name=name,
        )
        journal.report("new_road_closed", message, gpd.GeoSeries(new, crs=plane))


def _left_out(network: Network, plane: object) -> Geometries:
    places = [
        issue.places.to_crs(plane).to_numpy()
        for issue in provenance(network).roads_journal.issues
        if issue.kind == "not_walkable" and issue.places is not None
    ]
    parts = shapely.get_parts(np.concatenate([np.empty(0, object), *places]))
    return np.asarray(parts[shapely.get_dimensions(parts) == 1])
