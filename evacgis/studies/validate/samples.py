"""The roads that count, as edges and as blocks."""

from typing import NamedTuple

import numpy as np
import shapely

from evacgis.blockage.risk import probability_of, risk_of
from evacgis.core.arrays import Flags, Floats, Geometries
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural
from evacgis.network.blocks.model import STREET
from evacgis.network.groups import any_of_each, least_of_each
from evacgis.network.model import Network, provenance
from evacgis.network.points import project
from evacgis.readers.sources import POLYGON, read_layer
from evacgis.settings import Layer
from evacgis.studies.validate.areas import split_into_areas
from evacgis.studies.validate.scores import FEWEST_ROADS, Sample

# If the closures surround less than this share of the roads, the survey may have been partial.
_SURROUNDED_SHARE = 0.5


class Samples(NamedTuple):
    """The same roads, counted in two ways."""

    edges: Sample
    blocks: Sample
    block_xy: Floats  # their middles


def _middles(network: Network) -> Geometries:
    return np.asarray(network.edges.geometry.interpolate(0.5, normalized=True).to_numpy())


def surveyed_edges(network: Network, spec: Layer | None, closed: Flags, journal: Journal) -> Flags:
    """Flag the edges whose middle lies in the surveyed area. With none given, that is all."""
    if spec is None:
        _report_partial_survey(network, closed, journal)
        return np.ones(len(closed), bool)
    table = read_layer(spec, "validate.surveyed", [POLYGON], journal, provenance(network).crs)
    polygons = shapely.make_valid(project(network, table.frame.geometry))
    inside = np.zeros(len(closed), bool)
    inside[shapely.STRtree(_middles(network)).query(polygons, predicate="intersects")[1]] = True
    if not (inside & (provenance(network).blocks.role == STREET)).any():
        raise EvacgisError(
            Text(
                "No street lies within {file}, the surveyed area. Check its CRS, or leave out "
                "validate.surveyed.",
                file=table.name,
            )
        )
    if (outside := closed & ~inside).any():
        message = plural(
            "{n:,} closed edge lies outside {file}, the surveyed area, and is not counted.",
            "{n:,} closed edges lie outside {file}, the surveyed area, and are not counted.",
            outside.sum(),
            file=table.name,
        )
        journal.report("outside_survey", message, network.edges.geometry[outside])
    return inside


def _report_partial_survey(network: Network, closed: Flags, journal: Journal) -> None:
    if closed.sum() < FEWEST_ROADS:
        return
    hull = shapely.convex_hull(shapely.multilinestrings(network.edges.geometry[closed].to_numpy()))
    is_within = shapely.intersects(hull, _middles(network))
    share = np.average(is_within, weights=network.edges["length_m"])
    if share < _SURROUNDED_SHARE:
        message = Text(
            "All the closures lie in a part of the town with {share:.0%} of the roads' length, "
            "and every other road counts as seen to be open. If only a part was surveyed, give "
            "it as validate.surveyed (--surveyed).",
            share=share,
        )
        journal.report("survey_partial", message)


def samples_of(network: Network, p: Floats, closed: Flags, surveyed: Flags) -> Samples:
    """Return the surveyed roads. A block is closed if its street is, or a way beside that."""
    blocks = provenance(network).blocks
    length_m = network.edges["length_m"].to_numpy()
    streets = np.flatnonzero(surveyed & (blocks.role == STREET))
    if len(streets) == 0:  # a town of nothing but scraps
        streets = np.flatnonzero(surveyed)
    numbers, block = np.unique(blocks.block[streets], return_inverse=True)

    block_closed = any_of_each(blocks.block, closed & surveyed, blocks.block.max() + 1)[numbers]
    block_m = np.bincount(block, length_m[streets]).astype(float)
    block_p = probability_of(np.bincount(block, risk_of(p[streets])).astype(float))

    # A block's middle is halfway along it, wherever its edges happen to end.
    u_m = blocks.u_m[streets]
    v_m = blocks.v_m[streets]
    halfway_m = (np.bincount(block, length_m[streets] * (u_m + v_m) / 2) / block_m)[block]
    share = np.divide(halfway_m - u_m, v_m - u_m, out=np.full(len(u_m), 0.5), where=v_m != u_m)
    central = least_of_each(block, np.abs(share - 0.5))
    lines = network.edges.geometry.to_numpy()[streets[central]]
    middles = shapely.line_interpolate_point(lines, share[central].clip(0, 1), normalized=True)
    block_xy = shapely.get_coordinates(middles)

    area = split_into_areas(block_xy)
    # An edge goes with its block, and one that has none with the nearest.
    edges = np.flatnonzero(surveyed)
    own = np.searchsorted(numbers, blocks.block[edges]).clip(max=len(numbers) - 1)
    is_loose = numbers[own] != blocks.block[edges]
    own[is_loose] = shapely.STRtree(middles).nearest(_middles(network)[edges[is_loose]])
    return Samples(
        edges=Sample(p[edges], closed[edges], length_m[edges], area[own]),
        blocks=Sample(block_p, block_closed, block_m, area),
        block_xy=block_xy,
    )
