"""Keeping bridges and tunnels apart from the roads that they cross."""

import re
from collections import defaultdict
from itertools import combinations

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.network.segments import Segments
from evacgis.readers.table import Table, key_of
from evacgis.readers.walkable import has_osm_tags, tag_values

_BELOW = re.compile("tunnel|under|subway|トンネル|地下|隧道")
_GROUND = {"", "0", "no", "n", "f", "ground", "地上", "平面", "building_passage"}
# Two segments at a vertex carry a road straight through if they open wider than 120 degrees.
_THROUGH_COSINE = -0.5


def read_levels(roads: Table, column: str | None) -> Floats:
    """Return each road's level, 0 on the ground: from `column`, or else from OSM's tags."""
    if column:
        keys = [key_of(value).casefold() for value in roads.column(column, "roads.level_column")]
        # A word is a level of its own, beyond any that is numbered.
        words = {
            key: (100.0 + number) * (-1 if _BELOW.search(key) else 1)
            for number, key in enumerate(dict.fromkeys(keys))
        }
        return np.array([0.0 if key in _GROUND else _number(key, words[key]) for key in keys])
    levels = np.zeros(len(roads.frame))
    for tag, level in (("tunnel", -1.0), ("bridge", 1.0), ("layer", None)):
        if has_osm_tags(roads) and (found := roads.find([tag])):
            texts = [tag_values(key_of(value))[0] for value in roads.frame[found]]
            said = np.array([0.0 if t in _GROUND else level or _number(t, 0.0) for t in texts])
            levels = np.where(said != 0, said, levels)
    return levels


def _number(text: str, otherwise: float) -> float:
    try:
        return float(text) if np.isfinite(float(text)) else otherwise
    except ValueError:
        return otherwise


def part_levels(segments: Segments) -> tuple[Segments, Floats]:
    """Undo each shared vertex that roads on different levels both pass through.

    A level that only ends there, as a bridge does at its foot, joins the nearest of the others.
    Also return the places where roads were parted.
    """
    vertex, other = np.r_[segments.a, segments.b], np.r_[segments.b, segments.a]
    level, places = np.tile(segments.level, 2), segments.places
    low, high = np.full(len(places), np.inf), np.full(len(places), -np.inf)
    np.minimum.at(low, vertex, level)
    np.maximum.at(high, vertex, level)
    arms = defaultdict(list)
    for arm in np.flatnonzero(((low != high) & (segments.degree >= 4))[vertex]):
        arms[vertex[arm]].append(arm)
    copied: list[int] = []
    for shared, own in arms.items():
        heading = places[other[own]] - places[shared]
        heading /= np.hypot(*heading.T)[:, None]
        through = {
            level[own[i]]
            for i, j in combinations(range(len(own)), 2)
            if level[own[i]] == level[own[j]] and heading[i] @ heading[j] < _THROUGH_COSINE
        }
        ranked = sorted(through, key=lambda height: (abs(height), height))
        for arm in own if len(ranked) > 1 else ():
            if rank := int(np.argmin(np.abs(np.array(ranked) - level[arm]))):
                vertex[arm] = len(places) + len(copied) + rank - 1
        copied += [shared] * max(0, len(ranked) - 1)
    a, b = np.split(vertex, 2)
    return segments.renumbered(a, b, np.vstack([places, places[copied]])), places[
        sorted(set(copied))
    ]
