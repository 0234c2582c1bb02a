"""Keeping bridges and tunnels apart from the roads that they cross."""

import re
from collections import defaultdict
from itertools import combinations

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.network.segments import Segments
from evacgis.readers.table import Table, key_of
from evacgis.readers.walkable import has_osm_tags, tag_values

_BELOW = re.compile("tunnel|under|subway|トンネル|地下|隧道")
_GROUND = {"", "0", "no", "n", "f", "ground", "地上", "平面", "building_passage"}
# A word is a level of its own, beyond any that is numbered.
_FIRST_WORD_LEVEL = 100.0
# Each tag overrides those before it. `layer` holds a number; the others imply one.
_OSM_TAGS = ("level", "location", "tunnel", "bridge", "layer")
_IMPLIED_LEVELS = {"tunnel": -1.0, "bridge": 1.0}
# Two segments at a vertex carry a road straight through if they open wider than 120 degrees.
_THROUGH_COSINE = -0.5
_ARMS_OF_A_CROSSING = 4


def read_levels(roads: Table, column: str | None) -> Floats:
    """Return each road's level, 0 on the ground: from `column`, or else from OSM's tags."""
    if column:
        return _levels_in_column(roads.column(column, "roads.level_column"))
    levels = np.zeros(len(roads.frame))
    if not has_osm_tags(roads):
        return levels
    for tag in _OSM_TAGS:
        if found := roads.find([tag]):
            values = roads.frame[found]
            tagged = np.zeros(len(values))
            tagged[values.notna()] = [_tagged_level(tag, value) for value in values.dropna()]
            levels = np.where(tagged != 0, tagged, levels)
    return levels


def _levels_in_column(values: pd.Series) -> Floats:
    keys = [key_of(value).casefold() for value in values]
    level_of = dict.fromkeys(_GROUND, 0.0)
    for position, key in enumerate(dict.fromkeys(keys)):
        sign = -1 if _BELOW.search(key) else 1
        word_level = sign * (_FIRST_WORD_LEVEL + position)
        level_of.setdefault(key, _number(key, otherwise=word_level))
    return np.array([level_of[key] for key in keys])


def _tagged_level(tag: str, value: object) -> float:
    texts = tag_values(key_of(value))
    text = texts[0]
    if tag == "location":
        return -1.0 if text == "underground" else 0.0
    if tag == "level":  # only basements: a column of that name may also rank the roads from 1
        return min(0.0, max(_number(floor, otherwise=0.0) for floor in texts))
    if text in _GROUND:
        return 0.0
    return _IMPLIED_LEVELS.get(tag) or _number(text, otherwise=0.0)


def _number(text: str, otherwise: float) -> float:
    try:
        number = float(text)
    except ValueError:
        return otherwise
    return number if np.isfinite(number) else otherwise


def part_levels(segments: Segments) -> tuple[Segments, Floats]:
    """Undo each shared vertex that roads on different levels both pass through.

    A level that only ends there, as a bridge does at its foot, joins the nearest of the others.
    Also return the places where roads were parted.
    """
    places = segments.places
    # An arm is a segment as seen from one of its ends.
    vertex = np.r_[segments.a, segments.b]
    far_end = np.r_[segments.b, segments.a]
    level = np.tile(segments.level, 2)
    copied: list[int] = []
    for shared, arms in _arms_at_mixed_crossings(segments).items():
        through = _through_levels(places[far_end[arms]] - places[shared], level[arms])
        if len(through) < 2:
            continue
        first_copy = len(places) + len(copied)
        vertex_by_level = [shared, *range(first_copy, first_copy + len(through) - 1)]
        copied += [shared] * (len(through) - 1)
        for arm in arms:
            vertex[arm] = vertex_by_level[np.argmin(np.abs(through - level[arm]))]
    a, b = np.split(vertex, 2)
    parted = segments.renumbered(a, b, np.vstack([places, places[copied]]))
    return parted, places[sorted(set(copied))]


def _arms_at_mixed_crossings(segments: Segments) -> dict[int, list[int]]:
    lowest, highest = segments.level_range()
    is_mixed = (lowest != highest) & (segments.degree >= _ARMS_OF_A_CROSSING)
    vertex = np.r_[segments.a, segments.b]
    arms = defaultdict(list)
    for arm in np.flatnonzero(is_mixed[vertex]).tolist():
        arms[int(vertex[arm])].append(arm)
    return arms


def _through_levels(outward_xy: Floats, level: Floats) -> Floats:
    """Return the levels on which a vertex's arms carry a road through, the ground's first."""
    heading = outward_xy / np.hypot(*outward_xy.T)[:, None]
    through = {
        level[one]
        for one, other in combinations(range(len(level)), 2)
        if level[one] == level[other] and heading[one] @ heading[other] < _THROUGH_COSINE
    }
    return np.array(sorted(through, key=lambda height: (abs(height), height)))
