"""Hazus 6.1's chance that a building collapses, by its structure, height and design level.

The figures are FEMA's, from the earthquake model's curves of complete structural damage in peak
ground acceleration, as NHERI SimCenter tabulates them.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from evacgis.core.arrays import Floats

LEVELS = ("pre", "low", "moderate", "high")
DISPERSION = 0.4
# evacgis's own assumptions, for a town of which nothing is known.
USUAL_CODE_YEARS = {"low": 1941, "moderate": 1976}
USUAL_MIX = {"masonry": 0.5, "concrete": 0.5}


class Band(NamedTuple):
    """The buildings of one structure, from some height up to the next band."""

    from_storeys: int
    collapsing_share: float  # of those that are completely damaged
    medians_g: tuple[float, ...]  # by design level; a level that Hazus lacks takes the last


class Structure(NamedTuple):
    """One of Hazus's model building types."""

    code: str
    words: str  # a pattern for the labels that mean it, in lower case
    bands: tuple[Band, ...]


STRUCTURES = {
    "wood": Structure(
        "W1",
        r"(light.)?(wood|timber|木造).*|log|w造?|木",
        (Band(1, 0.03, (0.77, 0.95, 1.34, 2.01)),),
    ),
    "heavy_wood": Structure(
        "W2",
        r"heavy.(wood|timber)(.frame)?",
        (Band(1, 0.03, (0.60, 0.75, 1.13, 2.08)),),
    ),
    "masonry": Structure(
        "URM",
        r"((un.?reinforced|load.?bearing|brick|stone|rubble).)*"
        r"(masonry|brick(s|work)?|stone|load.?bearing)(.walls?)?"
        r"|adobe|mud(.?brick)?|rammed.earth|(レンガ|れんが|煉瓦|石造|組積).*",
        (Band(1, 0.15, (0.37, 0.46)), Band(3, 0.15, (0.38, 0.46))),
    ),
    "reinforced_masonry": Structure(
        "RM2",
        r"(reinforced|confined).(masonry|brick|block)",
        (
            Band(1, 0.13, (0.41, 0.51, 0.81, 1.49)),
            Band(4, 0.10, (0.47, 0.60, 0.99, 1.83)),
            Band(8, 0.05, (0.50, 0.62, 1.01, 1.78)),
        ),
    ),
    "concrete": Structure(
        "C1",
        r"((non.)?engineered.)?(reinforced.)?concrete(.(moment.)?frame)?"
        r"|rcc(.with(out)?.beam)?|s?rc(造|.frame)?|(鉄骨)?鉄筋.*|コンクリート造?",
        (
            Band(1, 0.13, (0.36, 0.45, 0.77, 1.37)),
            Band(4, 0.10, (0.43, 0.54, 0.89, 1.61)),
            Band(8, 0.05, (0.35, 0.44, 0.74, 1.35)),
        ),
    ),
    "concrete_wall": Structure(
        "C2",
        r"((reinforced.)?concrete|rc).(shear.)?walls?|shear.walls?",
        (
            Band(1, 0.13, (0.42, 0.52, 0.87, 1.55)),
            Band(4, 0.10, (0.50, 0.63, 1.02, 1.95)),
            Band(8, 0.05, (0.52, 0.65, 1.07, 1.87)),
        ),
    ),
    "concrete_infill": Structure(
        "C3",
        r"((reinforced.)?concrete|rc).*infill.*|infilled.frame",
        (Band(1, 0.15, (0.35, 0.44)), Band(4, 0.13, (0.41, 0.51)), Band(8, 0.10, (0.43, 0.53))),
    ),
    "precast": Structure(
        "PC2",
        r"pre.?cast(.concrete)?(.frame)?",
        (
            Band(1, 0.15, (0.35, 0.44, 0.74, 1.23)),
            Band(4, 0.13, (0.42, 0.52, 0.86, 1.51)),
            Band(8, 0.10, (0.43, 0.55, 0.90, 1.49)),
        ),
    ),
    "steel": Structure(
        "S1",
        r"steel(.(moment.)?frame)?|s造?|鉄骨造?",
        (
            Band(1, 0.08, (0.38, 0.48, 0.80, 1.49)),
            Band(4, 0.05, (0.39, 0.49, 0.82, 1.43)),
            Band(8, 0.03, (0.38, 0.48, 0.78, 1.31)),
        ),
    ),
    "light_steel": Structure(
        "S3",
        r"light.steel(.frame)?|軽量鉄骨造?",
        (Band(1, 0.03, (0.30, 0.38, 0.60, 1.00)),),
    ),
}
WORDS = {
    name: re.compile(f"{structure.code.lower()}|{structure.words}")
    for name, structure in STRUCTURES.items()
}


def hazus_classes(code_years: Mapping[str, int], mix: Mapping[str, float]) -> pd.DataFrame:
    """Return a class for each structure and design level in use, with its share of the `mix`.

    The `mix` may name classes, or whole structures, whose levels then have equal shares.
    """
    first_years = {"pre": -np.inf} | {
        level: code_years[level] for level in LEVELS if level in code_years
    }
    last_years = dict(zip(first_years, [*list(first_years.values())[1:], np.inf], strict=True))
    rows = []
    for structure in STRUCTURES:
        for level in LEVELS:
            name = class_name(structure, level)
            share = mix.get(name, 0.0)
            if level in first_years:
                share += mix.get(structure, 0.0) / len(first_years)
                years = (first_years[level], last_years[level] - 1)
                rows.append((name, structure, level, *years, share))
            elif name in mix:  # only a building of unknown year can be of it
                rows.append((name, structure, level, np.inf, np.inf, share))
    columns = ["class", "structure", "level", "from_year", "to_year", "share"]
    return pd.DataFrame(rows, columns=columns)


def class_name(structure: str, level: str) -> str:
    """Return what `blockage.mix` calls a class."""
    return f"{structure}_{level}_code"


def collapse_by_class(classes: pd.DataFrame, storeys: Floats, pga_g: Floats) -> Floats:
    """Return the chance of collapse, by building and class."""
    with np.errstate(divide="ignore"):
        log_pga = np.log(pga_g)
    chances = []
    for structure, level in zip(classes["structure"], classes["level"], strict=True):
        bands = STRUCTURES[structure].bands
        band = np.searchsorted([band.from_storeys for band in bands[1:]], storeys, side="right")
        median_g = np.array([band.medians_g[: LEVELS.index(level) + 1][-1] for band in bands])
        collapsing_share = np.array([band.collapsing_share for band in bands])
        complete = ndtr((log_pga - np.log(median_g[band])) / DISPERSION)
        chances.append(collapsing_share[band] * complete)
    return np.column_stack(chances)
