"""The method "buildings": the debris of each building that fronts a road."""

import numpy as np
import pandas as pd
import shapely

from evacgis.blockage.estimate.debris import debris_risk
from evacgis.blockage.estimate.evidence import Estimate, Evidence, Neighbours
from evacgis.blockage.estimate.falling import chances_of_falling
from evacgis.blockage.estimate.stations import NO_BUILDING, Stations, survey_streets
from evacgis.blockage.estimate.stock import FITTED_HEIGHT_M, Stock
from evacgis.blockage.estimate.street_ends import rubble_at_ends
from evacgis.blockage.estimate.threats import Threats, threats
from evacgis.blockage.risk import probability_of
from evacgis.core.arrays import Floats
from evacgis.network.blocks.model import STREET
from evacgis.network.collapses import CollapseSources
from evacgis.network.model import Network, provenance
from evacgis.settings import Blockage


def estimate_by_buildings(network: Network, evidence: Evidence, spec: Blockage) -> Estimate:
    """Estimate the chance that debris leaves less than the passable width of each edge clear."""
    stock = evidence.stock
    assert stock is not None
    edges = len(network.edges)
    falls = chances_of_falling(evidence, spec)
    threat = threats(falls.as_wood, falls.as_rubble, stock.height_m, stock.outlines)
    stations = _exposed_stations(network, stock, threat)
    risk, pairs, blame = debris_risk(
        stations, threat, evidence.widths.width_m, spec.passable_width_m
    )
    if threat.rubble_chance.any():
        is_exposed = (provenance(network).blocks.role == STREET) & (evidence.level == 0)
        needed_m = evidence.widths.width_m / 2 - spec.passable_width_m
        at_ends = rubble_at_ends(stations, threat, is_exposed, needed_m)
        risk += np.bincount(at_ends["edge"], at_ends["risk"], edges)
        pairs = pd.concat([pairs, at_ends[["edge", "building"]]]).drop_duplicates()
        blame = pd.concat([blame, at_ends]).groupby(["building", "edge"], as_index=False).sum()
    fronting = Neighbours(pairs["edge"].to_numpy(), pairs["building"].to_numpy())

    lacks_intensity = np.isnan(evidence.edge_intensity) & (stock.collapsed is None)
    lacks_intensity |= fronting.edges_with(np.isnan(falls.collapse), edges)
    risk[lacks_intensity | evidence.lonely] = np.nan
    assumed = {"width": evidence.widths.source != "measured"}
    for name, unknown in stock.assumed.items():
        assumed[name] = fronting.edges_with(unknown, edges)
    return Estimate(
        risk=risk,
        buildings=fronting.per_edge(edges),
        assumed=assumed,
        extrapolated=fronting.edges_with(stock.extrapolated, edges),
        unassessed=evidence.level != 0,
        collapses=_sources(stock, np.nan_to_num(falls.collapse), blame),
    )


def _sources(stock: Stock, p_collapse: Floats, blame: pd.DataFrame) -> CollapseSources:
    """Turn the risk that each building puts on each edge into a chance, given its collapse."""
    blame = blame[(blame["risk"] > 0) & (p_collapse[blame["building"]] > 0)]
    threatening, building = np.unique(blame["building"].to_numpy(), return_inverse=True)
    p_collapse = p_collapse[threatening]
    p_blocks = probability_of(blame["risk"].to_numpy()) / p_collapse[building]
    return CollapseSources(
        p_collapse=p_collapse,
        xy=shapely.get_coordinates(shapely.centroid(stock.outlines[threatening])),
        building=building,
        edge=blame["edge"].to_numpy(),
        p_blocks=p_blocks.clip(max=1),
    )


def _exposed_stations(network: Network, stock: Stock, threat: Threats) -> Stations:
    """Survey the streets. Nothing falls into a tunnel, and only a tall building onto a bridge."""
    edges = network.edges
    stations = survey_streets(
        edges.geometry.to_numpy(),
        edges["u"].to_numpy(),
        edges["v"].to_numpy(),
        stock.outlines,
        threat.farthest_m,
    )
    level = provenance(network).edge_level[stations.edge]
    is_low = stock.height_m[stations.building] <= FITTED_HEIGHT_M
    stations.building[(level < 0) | ((level > 0) & is_low)] = NO_BUILDING
    return stations
