"""The buildings: their outlines, heights and classes, and which of those are known."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evacgis.blockage.estimate.fragility import Fragility
from evacgis.core.arrays import Flags, Floats, Geometries
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count, some
from evacgis.network.model import Network, provenance
from evacgis.network.points import no_overlap, project
from evacgis.readers.files import note_file
from evacgis.readers.formats.osm import is_osm_file, read_osm_buildings
from evacgis.readers.lengths import to_lengths_m
from evacgis.readers.sources import POLYGON, locate, read_layer, select
from evacgis.readers.table import Table, key_of, plain
from evacgis.settings import Blockage

# The debris formula was fitted to wooden houses up to this height.
FITTED_HEIGHT_M = 10.0
# A taller building of unknown structure is taken not to be of wood.
_TALLEST_WOOD_M = 13.0
_WOOD = re.compile(r"(wood|timber|木造).*|log|w造?|木")
# Not masonry: it is far weaker than the curves for "other", which are mostly of concrete and steel.
_OTHER = re.compile(
    r"(reinforced.)?concrete|steel.*|(鉄筋|鉄骨|軽量鉄骨|非木造|コンクリ).*|s?rc造?|s造?"
)
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}


@dataclass(frozen=True)
class Stock:
    """The buildings, on the network's plane."""

    outlines: Geometries
    height_m: Floats
    weights: Floats  # by building and class
    assumed: dict[str, Flags]  # for height, structure and year
    extrapolated: Flags  # for the debris formula


def read_stock(
    network: Network, spec: Blockage, fragility: Fragility, journal: Journal
) -> Stock | None:
    """Read the buildings at `path`, or else those of the roads' OSM source, if there are any."""
    table, from_osm = _read(network, spec, journal)
    if table is None:
        return None
    outlines = project(network, table.frame.geometry)
    outlines = shapely.make_valid(outlines, method="structure", keep_collapsed=False)
    if not shapely.dwithin(outlines, shapely.box(*network.edges.total_bounds), 100).any():
        raise no_overlap(network, table, 100, "")

    def column(key: str, *usual: str) -> pd.Series:
        name = getattr(spec, key) or table.find(usual)
        return (
            table.column(name, f"blockage.{key}")
            if name
            else pd.Series(None, table.frame.index, object)
        )

    height_m = to_lengths_m(
        table,
        column("height_column", "height", "measuredHeight", "高さ"),
        spec.height_unit,
        650,
        journal,
    )
    storeys = column("storeys_column", "building:levels", "storeys", "storeysAboveGround", "階数")
    height_m = np.where(
        np.isnan(height_m),
        to_lengths_m(table, storeys, "storeys", 170, journal) * spec.storey_height_m,
        height_m,
    )
    labels = column("structure_column", "building:structure", "structure", "構造")
    if from_osm and spec.structure_column is None:
        labels = labels.fillna(column("structure_column", "building:material"))
    structure = _structures(table, labels, spec, fragility, lenient=from_osm)
    years = column("year_column", "start_date", "year", "yearOfConstruction", "建築年")
    year = _years(table, years, journal)
    assumed = {"height": np.isnan(height_m), "structure": structure == "", "year": np.isnan(year)}

    height_m[assumed["height"]] = spec.default_storeys * spec.storey_height_m
    extrapolated = (height_m > FITTED_HEIGHT_M) | (structure != "wood")
    if "other" in fragility.structures:
        structure = np.where((structure == "") & (height_m > _TALLEST_WOOD_M), "other", structure)
    weights = fragility.weights(structure, year)
    table.refuse(
        years,
        np.isnan(weights[:, 0]),
        "fits no class of its structure. Add one to the fragility table.",
    )
    return Stock(outlines, height_m, weights, assumed, extrapolated)


def _read(network: Network, spec: Blockage, journal: Journal) -> tuple[Table | None, bool]:
    roads = provenance(network).roads
    source = roads.path if spec.path is None else spec.path
    if is_osm_file(source):
        note_file(source, "buildings", journal)
        frame, name = read_osm_buildings(source), source.name
    elif spec.path is not None:
        return read_layer(spec, "blockage", [POLYGON], journal, provenance(network).crs), False
    elif roads.path is None:
        from evacgis.readers.formats.download import download_buildings  # osmnx is slow to import

        frame, name = download_buildings(roads), "OpenStreetMap's buildings"
    else:
        return None, False
    tags = frame.reindex(columns=["building", "location"])
    # A canopy or a cellar throws no debris.
    frame = frame[~tags["building"].isin(["no", "roof"]) & (tags["location"] != "underground")]
    if frame.empty:
        return None, True
    table = select(Table(frame.set_axis(range(1, len(frame) + 1)), name), spec, "blockage")
    return locate(table, spec, "blockage", [POLYGON], journal), True


def _structures(
    table: Table, labels: pd.Series, spec: Blockage, fragility: Fragility, *, lenient: bool
) -> Any:
    """Return each building's structure as the fragility table names it, or "" if it is unknown."""
    known = fragility.structures
    mapping = {
        key_of(label).casefold(): kind.casefold() for label, kind in (spec.structures or {}).items()
    }
    if wrong := set(mapping.values()) - {*known, "unknown"}:
        raise EvacgisError(
            f"blockage.structures: '{min(wrong)}' is none of {some([*known, 'unknown'], 20)}."
        )

    def kind_of(key: str) -> str | None:
        if key in mapping or key in (*known, "", "unknown", "不明"):
            return "" if mapping.get(key, key) in ("unknown", "不明") else mapping.get(key, key)
        usual = "wood" if _WOOD.fullmatch(key) else "other" if _OTHER.fullmatch(key) else None
        return usual if usual in known else "" if lenient else None

    keys = labels.map(lambda label: key_of(label).casefold())
    kinds = keys.map({key: kind_of(key) for key in keys.unique()})
    remedy = (
        "is no structure that evacgis knows. Map it in blockage.structures to one of: "
        f"{some([*known, 'unknown'], 20)}."
    )
    table.refuse(labels, kinds.isna(), remedy)
    return kinds.to_numpy(str)


def _years(table: Table, values: pd.Series, journal: Journal) -> Floats:
    def year_of(text: str) -> float:
        if before := re.search(r"^(before|pre|<)\W*|(以前|未満|より前)$", text):
            # The years of the classes are those in which the code changed, part of the way through.
            return year_of(text.replace(before[0], "")) - 1
        if era := re.match(rf"({'|'.join(_ERAS)})\s*(\d+|元)", text):
            return _ERAS[era[1]] + int(era[2].replace("元", "1"))
        return (
            float(found[1])
            if (found := re.search(r"(?<!\d)(\d{4})(?:\d{4})?(?!\d)", text))
            else np.nan
        )

    texts = values.map(key_of)
    years = np.array(texts.map({text: year_of(text) for text in texts.unique()}), float)
    years[(years < 500) | (years > datetime.date.today().year + 20)] = np.nan
    if (lost := np.isnan(years) & ~texts.isin(["", "0"]).to_numpy()).any():
        journal.report(
            "value_unusable",
            f"{table.name}: {values.name} is no year in {count(lost.sum(), 'row')} "
            f"({some(values[lost].map(plain).unique(), 3)}), so it is assumed there.",
        )
    return years
