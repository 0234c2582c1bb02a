"""Drawing and numbering a scenario's roads as the first one's are, wherever they are the same.

Ties between routes are broken by the edges' order, or by the last digits of their lengths. Left
as it came, a file that was only sorted or reprojected would send people down other streets, and
that would pass for the effect of the plan.
"""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.network.blocks.labelling import with_blocks
from evacgis.network.blocks.model import Spans
from evacgis.network.groups import least_of_each
from evacgis.network.model import Network, edited_p, provenance
from evacgis.readers.crs import whereabouts
from evacgis.studies.compare.common_roads import ROUNDING_M, common_stretches, numbered_alike

# Farther out, the first scenario's plane cannot hold the other's places.
_MOST_REACH_M = 1e6
# The most by which rounded coordinates are taken to have changed a probability.
_MOST_ROUNDING_SHARE = 0.02


def drawn_like(first: Network, network: Network, name: str) -> Network:
    """Return the same roads in the first's plane and order, with its lines where both have one."""
    is_alike = numbered_alike(network, first)
    lines = _on_plane_of(first, network, network.edges.geometry.to_numpy())
    their_lines = first.edges.geometry.to_numpy()
    if is_alike and shapely.equals_exact(lines, their_lines, 0).all():
        return network
    if not (np.abs(shapely.get_coordinates(lines)) <= _MOST_REACH_M).all():
        if is_alike:
            return network
        raise _elsewhere(first, network, name)
    common = common_stretches(network, first)
    longest = common.only(least_of_each(common.edge, common.start - common.end))
    is_whole = (longest.end - longest.start == 1) & (longest.beside_share == 1)
    twins = longest.only(is_whole)
    apart_m = shapely.hausdorff_distance(lines[twins.edge], their_lines[twins.beside])
    twins = twins.only(apart_m <= ROUNDING_M)
    # Roads that are numbered alike and have only moved are paired by their numbers.
    if len(common.edge) == 0 or (is_alike and len(twins.edge) < len(lines)):
        return network
    return _renumbered(_with_their_lines(network, first, longest, twins), _order(longest, lines))


def _elsewhere(first: Network, network: Network, name: str) -> EvacgisError:
    return EvacgisError(
        Text(
            "{name} has its roads near {here}, and the first scenario near {there}. Compare "
            "scenarios of one town, and set roads.crs if a CRS is wrong.",
            name=name,
            here=whereabouts(network.edges.geometry),
            there=whereabouts(first.edges.geometry),
        )
    )


def _on_plane_of(first: Network, network: Network, shapes: Geometries) -> Geometries:
    moved = gpd.GeoSeries(shapes, crs=network.edges.crs).to_crs(first.edges.crs)
    return np.array(moved.to_numpy(), object)


def _with_their_lines(network: Network, first: Network, longest: Spans, twins: Spans) -> Network:
    """Turn edges to run as the first's do, and give the `twins` the first's very lines."""
    source = provenance(network)
    plane = first.edges.crs
    theirs = first.edges.iloc[twins.beside]
    lines = _on_plane_of(first, network, network.edges.geometry.to_numpy())
    nodes = _on_plane_of(first, network, network.nodes.geometry.to_numpy())
    ends = network.edges[["u", "v"]].to_numpy(copy=True)
    length_m = _lengths_m(network, first, longest)

    backward = longest.edge[longest.beside_start > longest.beside_end]
    lines[backward] = shapely.reverse(lines[backward])
    ends[backward] = ends[backward, ::-1]
    lines[twins.edge] = theirs.geometry.to_numpy()
    length_m[twins.edge] = theirs["length_m"]
    nodes[ends[twins.edge]] = first.nodes.geometry.to_numpy()[theirs[["u", "v"]].to_numpy()]

    edges = network.edges.set_geometry(gpd.GeoSeries(lines, network.edges.index, crs=plane))
    edges = edges.assign(u=ends[:, 0], v=ends[:, 1], length_m=length_m)
    their_p = _probabilities(theirs)
    is_rounded = _differs_by_rounding(_probabilities(edges)[twins.edge], their_p, theirs)
    rounded = twins.edge[is_rounded]
    edges.iloc[rounded, edges.columns.get_loc("p_block")] = their_p[is_rounded]
    joined_p = source.joined_p
    if joined_p is not None:
        joined_p = np.where(edited_p(network), joined_p, _probabilities(edges))
    spots = source.spots
    share = np.where(np.isin(spots.edge, backward), 1 - spots.share, spots.share)
    if collapses := source.collapses:
        centres = _on_plane_of(first, network, shapely.points(collapses.xy))
        collapses = collapses._replace(xy=shapely.get_coordinates(centres))
    source = replace(
        source,
        joined_p=joined_p,
        spots=spots._replace(share=share),
        collapses=collapses,
        unwalkable=_on_plane_of(first, network, source.unwalkable),
        private=_on_plane_of(first, network, source.private),
    )
    return Network(gpd.GeoDataFrame(geometry=nodes, crs=plane), edges, source)


def _lengths_m(network: Network, first: Network, longest: Spans) -> Floats:
    """Return lengths by which the parts of an edge that was split add up to its own."""
    length_m = network.edges["length_m"].to_numpy(copy=True)
    their_m = first.edges["length_m"].to_numpy()[longest.beside] * longest.beside_share
    is_part = longest.end - longest.start == 1
    is_part &= np.abs(their_m - length_m[longest.edge]) <= ROUNDING_M
    length_m[longest.edge[is_part]] = their_m[is_part]
    return np.asarray(length_m)


def _probabilities(edges: pd.DataFrame) -> Floats:
    return np.asarray(pd.to_numeric(edges["p_block"], errors="coerce").to_numpy(float))


def _differs_by_rounding(p_block: Floats, their_p: Floats, edges: pd.DataFrame) -> Flags:
    """Flag the probabilities that differ only as sharing them out by rounded lengths would."""
    share = np.minimum(ROUNDING_M / edges["length_m"].to_numpy(), _MOST_ROUNDING_SHARE)
    return np.asarray(np.abs(p_block - their_p) < share * np.minimum(their_p, 1 - their_p))


def _order(longest: Spans, lines: Geometries) -> Ints:
    """Return the edges as they lie along the first's, and then those that it lacks."""
    place = np.full(len(lines), np.inf)
    place[longest.edge] = longest.beside + (longest.beside_start + longest.beside_end) / 2
    return np.argsort(place, kind="stable")


def _renumbered(network: Network, order: Ints) -> Network:
    """Put the edges in this order, and the junctions in that of their first appearance."""
    source = provenance(network)
    edges = network.edges.iloc[order].reset_index(drop=True)
    ends, nodes = pd.factorize(edges[["u", "v"]].to_numpy().ravel())
    edges = edges.assign(edge_id=np.arange(len(order)), u=ends[::2], v=ends[1::2])
    number = np.argsort(order)
    if collapses := source.collapses:
        collapses = collapses._replace(edge=number[collapses.edge])
    drawn_edge = number[source.drawn_edge]
    by_edge = np.argsort(drawn_edge, kind="stable")
    source = replace(
        source,
        drawn_edge=drawn_edge[by_edge],
        drawn_row=source.drawn_row[by_edge],
        edge_level=source.edge_level[order],
        joined_p=None if source.joined_p is None else source.joined_p[order],
        covered_share=None if source.covered_share is None else source.covered_share[order],
        spots=source.spots._replace(edge=number[source.spots.edge]),
        collapses=collapses,
    )
    edges = edges.drop(columns=["street_block", "street_part"], errors="ignore")
    return with_blocks(Network(network.nodes.iloc[nodes].reset_index(drop=True), edges, source))
