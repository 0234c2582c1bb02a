"""Estimating each edge's risk, and saying what the estimate rests on."""

import numpy as np
import pandas as pd
import shapely

from evacgis.blockage.estimate.debris import debris_risk, threats
from evacgis.blockage.estimate.fragility import Fragility, read_fragility
from evacgis.blockage.estimate.frontages import survey_streets
from evacgis.blockage.estimate.shaking import intensity_at
from evacgis.blockage.estimate.stock import FITTED_HEIGHT_M, Stock, read_stock
from evacgis.blockage.estimate.widths import (
    LOW_DAMAGE,
    WIDEST_ASSESSED_M,
    blockage_by_width,
    road_widths,
)
from evacgis.blockage.risk import risk_of
from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count
from evacgis.network.model import Network, provenance
from evacgis.settings import Blockage

# The buildings within this of a road are its neighbourhood.
NEARBY_M = 50.0


def estimate_risk(
    network: Network, spec: Blockage, journal: Journal
) -> tuple[Floats, pd.DataFrame]:
    """Return each edge's risk, NaN where none can be estimated, and the `est_` columns."""
    edges, fragility = network.edges, read_fragility(spec, journal)
    lines, level = edges.geometry.to_numpy(), provenance(network).edge_level
    width_m, width_source = road_widths(network, journal)
    stock = None if spec.damage_rate is not None else read_stock(network, spec, fragility, journal)
    if stock is None and spec.estimate == "buildings":
        raise EvacgisError(
            "There are no buildings to estimate from. Set blockage.path to a layer of their "
            'outlines, or use estimate = "width".'
        )
    outlines = stock.outlines if stock else np.empty(0, object)
    places = np.r_[
        shapely.line_interpolate_point(lines, 0.5, normalized=True), shapely.centroid(outlines)
    ]
    intensity = np.full(len(places), np.nan)
    if spec.intensity is not None:
        xy = np.nan_to_num(shapely.bounds(places)[:, :2], nan=1e9)
        intensity = intensity_at(network, spec.intensity, xy, journal)
    edge, building = shapely.STRtree(outlines).query(lines, predicate="dwithin", distance=NEARBY_M)
    lonely = (
        (np.bincount(edge, minlength=len(lines)) == 0) & (spec.damage_rate is None) & (level == 0)
    )

    if spec.estimate == "width":
        damage = _damage(spec, fragility, stock, intensity, edge, building)
        risk = np.where(level == 0, risk_of(blockage_by_width(width_m, damage)), 0)
        unassessed = (level != 0) | (width_m >= WIDEST_ASSESSED_M)
        extrapolated, inputs = (damage < LOW_DAMAGE) & ~unassessed, ["structure", "year"]
    else:
        assert stock is not None
        risk, edge, building = _from_buildings(network, spec, fragility, stock, width_m, intensity)
        risk[lonely], unassessed = np.nan, level != 0
        extrapolated, inputs = (
            _any(edge, stock.extrapolated[building], len(lines)),
            list(stock.assumed),
        )
    if np.isnan(risk).all():
        raise EvacgisError(
            f"No road has both an intensity and a building within {NEARBY_M:g} m. Check the CRS "
            'of those layers, or use estimate = "width".'
        )
    assumed = {"width": width_source != "measured"}
    for name in inputs:
        known_stock = _any(edge, stock.assumed[name][building], len(lines)) if stock else False
        assumed[name] = known_stock | (lonely & (spec.estimate == "width"))
    columns = pd.DataFrame(
        {
            "est_width_m": width_m,
            "est_width_source": width_source,
            "est_intensity": intensity[: len(lines)],
            "est_buildings": np.bincount(edge, minlength=len(lines)),
            "est_assumed": [
                ", ".join(np.array(list(assumed))[row])
                for row in np.array(list(assumed.values())).T
            ],
            "est_extrapolated": extrapolated,
        }
    )
    columns["est_remark"] = _remarks(columns, risk, lonely, unassessed)
    _report(network, spec, columns, lonely, unassessed, journal)
    return risk, columns


def _any(edge: Ints, flags: Flags, edges: int) -> Flags:
    return np.asarray(np.bincount(edge, flags, edges) > 0)


def _damage(
    spec: Blockage,
    fragility: Fragility,
    stock: Stock | None,
    intensity: Floats,
    edge: Ints,
    building: Ints,
) -> Floats:
    """Return the share that collapse near each edge, plus half of those that half collapse."""
    edges = len(intensity) - (len(stock.outlines) if stock else 0)
    if spec.damage_rate is not None:
        return np.full(edges, spec.damage_rate)
    weights = np.tile(fragility.classes["share"].to_numpy(), (edges, 1))
    if stock:
        nearby = np.bincount(edge, minlength=edges)
        sums = np.column_stack([np.bincount(edge, own[building], edges) for own in stock.weights.T])
        weights = np.where(nearby[:, None] > 0, sums / nearby.clip(1)[:, None], weights)
    return np.asarray(np.mean(fragility.collapse(weights, intensity[:edges]), axis=0))


def _from_buildings(
    network: Network,
    spec: Blockage,
    fragility: Fragility,
    stock: Stock,
    width_m: Floats,
    intensity: Floats,
) -> tuple[Floats, Ints, Ints]:
    """Return each edge's risk, and the pairs of an edge and a building that fronts it."""
    edges, level = network.edges, provenance(network).edge_level
    shaken = intensity[len(edges) :]
    threat = threats(np.nan_to_num(fragility.collapse(stock.weights, shaken)[0]), stock.height_m)
    ends = edges["u"].to_numpy(), edges["v"].to_numpy()
    stations = survey_streets(edges.geometry.to_numpy(), *ends, stock.outlines, threat.farthest_m)
    # Nothing falls into a tunnel, and only a tall building onto a bridge.
    height = level[stations.edge]
    stations.building[
        (height < 0) | ((height > 0) & (stock.height_m[stations.building] <= FITTED_HEIGHT_M))
    ] = -1
    risk, pairs = debris_risk(stations, threat, width_m, spec.passable_width_m)
    edge, building = pairs["edge"].to_numpy(), pairs["building"].to_numpy()
    risk[np.isnan(intensity[: len(edges)]) | _any(edge, np.isnan(shaken[building]), len(edges))] = (
        np.nan
    )
    return risk, edge, building


def _remarks(columns: pd.DataFrame, risk: Floats, lonely: Flags, unassessed: Flags) -> pd.Series:
    """Say it all in a sentence or two, for the map."""
    assumed = columns["est_assumed"]
    words = pd.Series(np.where(np.isnan(risk), "Not estimated.", "Screening estimate."))
    words += np.where(lonely, " No mapped building is near.", "")
    words += np.where(unassessed, " Not fully assessed: a bridge, a tunnel or a wide road.", "")
    words += np.where((assumed != "") & ~np.isnan(risk), " Assumed: " + assumed + ".", "")
    return words + np.where(columns["est_extrapolated"], " Extrapolated.", "")


def _report(
    network: Network,
    spec: Blockage,
    columns: pd.DataFrame,
    lonely: Flags,
    unassessed: Flags,
    journal: Journal,
) -> None:
    edges = network.edges

    def share(flags: object) -> str:
        return f"{np.average(np.asarray(flags), weights=edges['length_m']):.0%}"

    guessed = {
        name: columns["est_assumed"].str.contains(name)
        for name in ("width", "height", "structure", "year")
    }
    parts = [f"{name} on {share(flags)}" for name, flags in guessed.items() if flags.any()]
    message = "The probabilities are screening estimates."
    if parts:
        message += f" Assumed, by length of road: {', '.join(parts)}."
    if columns["est_extrapolated"].any():
        beyond = share(columns["est_extrapolated"])
        message += f" On {beyond}, the formula is used beyond what it was fitted to."
    journal.report("estimated", message)
    if lonely.any():
        outcome = (
            "They count as having no data"
            if spec.estimate == "buildings"
            else "They take the mix of classes"
        )
        journal.report(
            "no_buildings",
            f"No mapped building is within {NEARBY_M:g} m of {count(lonely.sum(), 'edge')} "
            f"({share(lonely)} "
            f"of the length). {outcome}: the map may be incomplete there.",
            edges.geometry[lonely],
        )
    if unassessed.any():
        wide = (
            f" and roads {WIDEST_ASSESSED_M:g} m wide or more" if spec.estimate == "width" else ""
        )
        journal.report(
            "not_assessed",
            f"Bridges, tunnels{wide} ({share(unassessed)} of the length) get little or no risk "
            "from "
            "buildings. Their own failure is not assessed.",
            edges.geometry[unassessed],
        )
