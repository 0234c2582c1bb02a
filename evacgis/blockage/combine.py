"""Putting a layer's probabilities on the edges, with risk conserved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import shapely

from evacgis.blockage.edits import report_bare
from evacgis.blockage.estimate.edges import estimate_risk
from evacgis.blockage.join.areas import by_polygon, by_raster
from evacgis.blockage.join.line_layer import match_lines
from evacgis.blockage.join.shares import Shares, by_id, by_own_row
from evacgis.blockage.risk import probability_of, read_probabilities, risk_of
from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.network.model import ESTIMATE_COLUMNS, Network, provenance
from evacgis.readers.coordinates import has_shapes
from evacgis.readers.formats.raster import is_raster
from evacgis.readers.sources import LINE, POLYGON, locate, read_table
from evacgis.readers.table import Table
from evacgis.settings import Blockage, Source, Unit, as_table
from evacgis.settings.validation import with_values

_WHOLE = 1 - 1e-9


def join_blockage(
    network: Network,
    source: Source = None,
    *,
    column: str | None = None,
    unit: Unit | None = None,
    classes: Mapping[str, float] | None = None,
    join_on: str | None = None,
    tolerance_m: float | None = None,
    default: float | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    crs: Any = None,
    where: Mapping[str, Any] | None = None,
    note: str | None = None,
) -> Network:
    """Return a copy of the network with `p_block` on every edge, in place of any that it had.

    A probability belongs to its whole line. An edge that covers the share s of the line takes
    s times its risk, -ln(1 - p), so splitting a road changes no route's availability.

    Parameters
    ----------
    network
        From `read_network`.
    source
        A layer of lines or polygons, a raster, or with `join_on` any table. Left out: `column`
        is on the roads. Or a dict with the keys of a scenario's [blockage]; or a list of any of
        these, as independent causes whose risks add.
    column, unit
        The column of probabilities, and whether it holds a "fraction" or a "percent".
    classes
        The probability of each label, where the column holds labels.
    join_on
        A column of ids that the roads have too. Left out: lines are matched by geometry.
    tolerance_m
        How far a line may lie from its road.
    default
        The probability, as a fraction, of an edge that nothing covers.
    layer, encoding, crs, where
        Which layer of the file, its text encoding, its true CRS, and which rows to keep.
    note
        A sentence on where the probabilities come from, shown with the results.
    """
    reading = {"layer": layer, "encoding": encoding, "crs": crs, "where": where}
    values: dict[str, Any] = {"column": column, "unit": unit, "default": default, "note": note}
    values |= {"classes": classes, "join_on": join_on, "tolerance_m": tolerance_m}
    layers = source if isinstance(source, list | tuple) else [source]
    # A keyword holds for every layer that does not say otherwise.
    common = {key: value for key, value in (reading | values).items() if value is not None}
    specs = [with_values(Blockage, common | dict(as_table(layer) or {})) for layer in layers]
    joined = join_layers(network, specs)
    provenance(joined).blockage_journal.warn()
    return joined


def estimate_blockage(
    network: Network,
    method: Literal["width", "buildings"] = "buildings",
    *,
    intensity: Source = None,
    damage_rate: float | None = None,
    buildings: Source = None,
    mix: Mapping[str, float] | None = None,
    fragility: Source = None,
    passable_width_m: float | None = None,
    default: float | None = None,
    note: str | None = None,
) -> Network:
    """Return a copy of the network with `p_block` estimated, in place of any that it had.

    These are screening estimates, from formulas fitted in Japan. The columns that start with
    `est_` say what each rests on.

    Parameters
    ----------
    network
        From `read_network`.
    method
        "buildings": from each building's collapse and debris. "width": from the road's width
        and the damage nearby.
    intensity
        The JMA intensity: a number, a class such as "6+", a raster, or a dict with the `path`
        and `column` of polygons.
    damage_rate
        For "width", instead of `intensity`: the share that collapse, plus half of those that
        half collapse.
    buildings
        A path or GeoDataFrame of footprints, or a dict with `path` and keys such as
        `height_column`. By default, those in the roads' OpenStreetMap source.
    mix, fragility
        The share of each class among buildings of unknown kind; and a table of your own classes.
    passable_width_m
        The width that walkers need.
    default, note
        As for `join_blockage`.
    """
    values = {"mix": mix, "fragility": fragility, "passable_width_m": passable_width_m}
    shaking = {"estimate": method, "intensity": intensity, "damage_rate": damage_rate}
    spec = with_values(
        Blockage, as_table(buildings), **values, **shaking, default=default, note=note
    )
    estimated = join_layers(network, [spec])
    provenance(estimated).blockage_journal.warn()
    return estimated


def join_layers(network: Network, specs: Sequence[Blockage]) -> Network:
    """Do the work of `join_blockage`, without raising its warnings."""
    if not specs:
        raise EvacgisError("The list of blockage layers is empty. Give at least one.")
    source, journal = replace(provenance(network), blockage=tuple(specs)), Journal()
    edges, layers = network.edges.copy(), [_layer_risk(network, spec, journal) for spec in specs]
    risk = np.sum([layer.risk for layer in layers], axis=0)  # independent causes
    covered = np.max([layer.covered for layer in layers], axis=0)
    covered[covered > _WHOLE] = 1.0
    bare = covered < 1
    risk[bare] += (1 - covered[bare]) * risk_of(np.array(source.default_p))
    edges["p_block"] = p_block = probability_of(risk)
    edges = edges.drop(columns=list(ESTIMATE_COLUMNS), errors="ignore")
    for columns in [layer.columns for layer in layers if layer.columns is not None][:1]:
        for name in reversed(ESTIMATE_COLUMNS):
            edges.insert(edges.columns.get_loc("p_source") + 1, name, columns[name])
    used = zip(*(np.where(layer.covered > 0, layer.method, "") for layer in layers), strict=True)
    methods = ["+".join(filter(None, names)) for names in used]
    edges["p_source"] = np.select([covered == 0, bare], ["default", "partial"], methods)
    for layer in layers if len(layers) > 1 else ():
        if (share := np.average(layer.covered, weights=edges["length_m"])) < _WHOLE and layer.name:
            journal.report(
                "layer_incomplete",
                f"{layer.name} covers {share:.1%} of the roads' length, and adds no risk "
                "elsewhere.",
            )
    report_bare(edges, covered, source.default_p, journal)
    source = replace(
        source, blockage_journal=journal, joined_p=p_block.copy(), covered_share=covered
    )
    return Network(network.nodes.copy(), edges, source)


class _Layer(NamedTuple):
    name: str
    method: str
    risk: Floats  # by edge
    covered: Floats  # the share of each edge that it has data for
    columns: pd.DataFrame | None = None  # what an estimate rests on


def _layer_risk(network: Network, spec: Blockage, journal: Journal) -> _Layer:
    edges = len(network.edges)
    if spec.estimate:
        risk, columns = estimate_risk(network, spec, journal)
        known = ~np.isnan(risk)
        return _Layer(
            "The estimate",
            f"estimate:{spec.estimate}",
            np.where(known, risk, 0),
            known * 1.0,
            columns,
        )
    if spec.path is None and (keys := spec.given("join_on", "where", "layer", "encoding", "crs")):
        raise EvacgisError(f"blockage.{keys[0]} needs blockage.path, the layer that it refers to.")
    if spec.path is None and spec.column is None and "default" in spec.model_fields_set:
        return _Layer("", "default", np.zeros(edges), np.zeros(edges))
    if is_raster(spec.path):
        name, method = spec.path.name, "raster"
        shares, probability = by_raster(network, spec, journal)
    else:
        table, method = _read(network, spec, journal)
        name, probability = table.name, read_probabilities(table, spec, journal)
        if method == "column":
            shares = by_own_row(network, probability)
        elif method == "id":
            shares = by_id(network, table, str(spec.join_on), probability, journal)
        elif method == "polygon":
            shares = by_polygon(network, table, probability, journal)
        else:
            shares = match_lines(network, table, probability, spec.tolerance_m, journal)
    has_data = ~np.isnan(probability[shares.row]) & (shares.of_row > 0)
    edge, row, of_row, of_edge = Shares._make(part[has_data] for part in shares)
    if len(edge) == 0:
        raise EvacgisError(
            f"{name} gives no road a probability: it has no data wherever it meets the roads. "
            "Check blockage.column and blockage.no_data."
        )
    risk = np.bincount(edge, of_row * risk_of(probability)[row], edges).astype(float)
    return _Layer(name, method, risk, np.bincount(edge, of_edge, edges).astype(float))


def _read(network: Network, spec: Blockage, journal: Journal) -> tuple[Table, str]:
    """Return the table of probabilities, and how it is to be joined."""
    if spec.path is None:
        features = provenance(network).features
        return replace(features, decimal=spec.decimal or features.decimal), "column"
    table = read_table(spec, "blockage", [] if spec.join_on else [LINE, POLYGON], journal)
    if spec.join_on:
        return table, "id"
    if not has_shapes(table):
        raise EvacgisError(
            f"{table.name} has no lines or polygons to match to the roads. Set blockage.join_on to "
            f"a column of ids that the roads have too, from: {', '.join(table.columns)}."
        )
    table = locate(table, spec, "blockage", [LINE, POLYGON], journal, provenance(network).crs)
    is_area = shapely.get_dimensions(table.frame.geometry.to_numpy()) == POLYGON
    if is_area.any() and not is_area.all():
        raise EvacgisError(
            f"{table.name} mixes lines and polygons, whose probabilities mean different things. "
            "Give each kind a [[blockage]] section of its own, with `where`."
        )
    return table, "polygon" if is_area.all() else "geometry"
