"""Scoring a network's probabilities against observed closures."""

import time
from collections.abc import Iterator, Sequence

import geopandas as gpd
import numpy as np

from evacgis.blockage.edits import snapshot
from evacgis.blockage.join.closures import read_closures
from evacgis.blockage.risk import edge_risks, probability_of
from evacgis.core.arguments import LayerSource, default, passed
from evacgis.core.arrays import Flags, Floats
from evacgis.core.journal import WGS84, Journal, merged
from evacgis.core.text import Text
from evacgis.network.model import Network, provenance, road_names
from evacgis.results.assumptions import Departure, road_departures
from evacgis.results.facts import extended, network_facts
from evacgis.results.reproducing import reproducing
from evacgis.settings import Scenario, as_table
from evacgis.settings.observed import Validate
from evacgis.settings.validation import with_values
from evacgis.studies.validate.clustering import Clustering, measure_clustering
from evacgis.studies.validate.result import Validation, ValidationFacts
from evacgis.studies.validate.samples import samples_of, surveyed_edges
from evacgis.studies.validate.scores import Scores, reliability, score

# On the map, the roads that the probabilities single out are at most this share.
_RISKIEST_SHARE = 0.1
# By edge and by block, figures differ much from here on.
_AUC_GAP = 0.05
_RATIO_GAP = 1.25
# Intervals hold while an area is at least this many times as wide as `distance_m`.
_AREA_DISTANCES = 2


def validate(
    network: Network,
    observed: LayerSource | Sequence[LayerSource],
    *,
    layer: str | None = None,
    where: dict[str, object] | None = None,
    tolerance_m: float = default(10.0),
    surveyed: LayerSource | None = None,
) -> Validation:
    """Hold the roads' probabilities against the closures of a real earthquake.

    Parameters
    ----------
    network
        The roads, with probabilities that are joined, estimated or set by hand.
    observed
        Where roads were closed: a file or frame of points or lines. It may also be a dict of its
        `path` and keys such as `layer` and `crs`, which win over the keywords here. Give a list
        for several layers: an edge is closed if any of them says so.
    layer
        The layer to read, if the file has several.
    where
        The rows to keep, by the values of their columns: ``{"state": "closed"}``.
    tolerance_m
        How far a point or a line may lie from its road.
    surveyed
        Polygons of the area that was surveyed. Left out: every road with no closure counts as
        seen to be open.

    Returns
    -------
    Validation
        Its `summary` has the edges `expected` and `observed` to be closed, `auc`, `brier`, the
        same `by_block`, and the closures' `clustering`. See docs/validating.md.

    Examples
    --------
    >>> import evacgis as eg
    >>> network = eg.read_network("town.toml")
    >>> seen = network.edges.geometry[:3].interpolate(0.5, normalized=True).to_frame("geometry")
    >>> summary = eg.validate(network, seen).summary
    >>> summary["observed"], summary["ranking"]
    (3, 'too_few')
    """
    source = provenance(network)
    keywords = passed(layer=layer, where=where, tolerance_m=tolerance_m)
    listed = observed if isinstance(observed, list | tuple) else [observed]
    layers = [keywords | dict(as_table(one)) for one in listed if one is not None]
    section = with_values(Validate, None, observed=layers, surveyed=surveyed)
    scenario = Scenario(roads=source.roads, blockage=source.blockage, validate=section)
    journal = Journal()
    try:
        return validate_network(network, scenario, journal)
    finally:
        journal.warn()


def validate_network(network: Network, scenario: Scenario, journal: Journal) -> Validation:
    """Do the work of `validate`, and leave its warnings in `journal`."""
    started = time.perf_counter()
    section = scenario.validate
    assert section is not None
    network = snapshot(network)
    p = probability_of(edge_risks(network))
    closures, observations = read_closures(network, section.observed, "validate.observed", journal)
    closed = np.isin(np.arange(len(p)), closures.edge)
    surveyed = surveyed_edges(network, section.surveyed, closed, journal)
    samples = samples_of(network, p, closed, surveyed)
    by_block = score(samples.blocks)
    # Ten edges of one block are no more evidence than one.
    by_edge = score(samples.edges, may_conclude=by_block.ranking != "too_few")
    clustering = measure_clustering(samples.block_xy, samples.blocks.closed, samples.blocks.p)
    _report_drawing(by_edge, by_block, journal)
    _report_small_areas(samples.block_xy, samples.blocks.area, clustering, journal)

    whole = merged([*provenance(network).journals, journal])
    departing = [
        Departure(kind=kind, message=message)
        for kind, message in road_departures(network.edges).items()
    ]
    facts = extended(
        network_facts(network, whole, departing),
        ValidationFacts,
        **dict(by_edge),
        by_block=by_block,
        reliability=reliability(samples.edges),
        clustering=clustering,
        observations=len(observations),
        unmatched_observations=int((observations["matched"] == 0).sum()),
        areas=len(np.unique(samples.blocks.area)),
        assumptions=list(_assumptions(section)),
        seconds={"validate": time.perf_counter() - started},
    )
    return Validation(
        facts=facts,
        scenarios={"validate": reproducing(scenario, network)},
        checksums=whole.checksums,
        roads=_roads(network, p, closed, surveyed),
        observations=observations,
    )


def _roads(network: Network, p: Floats, closed: Flags, surveyed: Flags) -> gpd.GeoDataFrame:
    rounded = p.astype(np.float32)
    is_risky = rounded > np.quantile(rounded[surveyed], 1 - _RISKIEST_SHARE, method="lower")
    outcome = np.select(
        [~surveyed, closed & is_risky, closed, is_risky],
        ["not_surveyed", "foreseen", "missed", "false_alarm"],
        "open",
    )
    columns = ["edge_id", "source_id", "street_block", "length_m", "p_block", "p_source"]
    roads = network.edges[[*columns, "geometry"]]
    roads = roads.assign(name=road_names(network), closed=closed.astype(int), outcome=outcome)
    return roads.to_crs(WGS84)


def _report_drawing(by_edge: Scores, by_block: Scores, journal: Journal) -> None:
    if by_edge.auc is not None and by_block.auc is not None:
        differ = abs(by_edge.auc - by_block.auc) >= _AUC_GAP
        if differ or by_edge.ranking != by_block.ranking:
            message = Text(
                "The ranking depends on how the roads are drawn: the AUC is {by_edge:.2f} by edge "
                "and {by_block:.2f} by block. Go by the blocks.",
                by_edge=by_edge.auc,
                by_block=by_block.auc,
            )
            journal.report("score_by_drawing", message)
    if by_edge.ratio and by_block.ratio:
        gap = by_edge.ratio / by_block.ratio
        if max(gap, 1 / gap) >= _RATIO_GAP:
            message = Text(
                "The count depends on how the roads are drawn: observed over expected is "
                "{by_edge:,.2f} by edge and {by_block:,.2f} by block. Go by the blocks.",
                by_edge=by_edge.ratio,
                by_block=by_block.ratio,
            )
            journal.report("score_by_drawing", message)


def _report_small_areas(
    xy: Floats, area: np.ndarray, clustering: Clustering | None, journal: Journal
) -> None:
    if clustering is None or clustering.distance_m is None:
        return
    width_m = np.median([np.ptp(xy[area == own], axis=0).mean() for own in np.unique(area)])
    if width_m < _AREA_DISTANCES * clustering.distance_m:
        message = Text(
            "Closures go together over about {distance_m:,.0f} m, and the areas behind the "
            "intervals are only about {width_m:,.0f} m across. The intervals may be too narrow.",
            distance_m=clustering.distance_m,
            width_m=width_m,
        )
        journal.report("areas_small", message)


def _assumptions(section: Validate) -> Iterator[Text]:
    if section.surveyed is None:
        yield Text("The whole town was surveyed: every road with no closure counts as open.")
    else:
        yield Text("Only the surveyed area counts. There, every road with no closure is open.")
    yield Text("A point closes one edge. A line closes every edge that it runs along.")
    for spec in section.observed:
        if spec.where:
            yield Text(
                "Only the rows with {conditions} are used ({section}.where).",
                conditions=[f"{column} = {wanted}" for column, wanted in spec.where.items()],
                section="validate.observed",
            )
    yield Text(
        "The probabilities are for the earthquake that was observed, and were made without "
        "knowing its damage. If they drew on it, the figures flatter them."
    )
    yield Text("The survey is right. One made from the air may miss closures in narrow streets.")
