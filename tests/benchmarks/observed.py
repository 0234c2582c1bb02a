"""Each estimate against Kahramanmaraş in 2023, and Hazus against Amatrice in 2016."""

import warnings

import geopandas as gpd
import numpy as np
import shapely
from scipy.stats import mannwhitneyu

import evacgis as eg
from evacgis.blockage.estimate.hazus import STRUCTURES
from tests.conftest import DATA

KAHRAMANMARAS = DATA / "observed/kahramanmaras_2023.gpkg"
NEAR_M = 15
# The survey's lines lie on the roads, to within this.
ON_ROAD_M = 1
# It gives no heights. This is the middle of those tried.
HEIGHT_M = 18


def layer(name):
    return gpd.read_file(KAHRAMANMARAS, layer=name)


def auc(score, is_closed):
    pairs = is_closed.sum() * (~is_closed).sum()
    return mannwhitneyu(score[is_closed], score[~is_closed]).statistic / pairs


def closures(lines):
    """Flag the edges that hold a blocked point, and those that do or are mostly damaged."""
    points = layer("blocked_points").geometry.to_numpy()
    _, nearest = shapely.STRtree(lines).query_nearest(
        points, max_distance=NEAR_M, all_matches=False
    )
    is_blocked = np.isin(np.arange(len(lines)), nearest)
    damage = layer("damaged_roads").buffer(ON_ROAD_M).union_all()
    shapely.prepare(damage)
    touched = np.flatnonzero(shapely.intersects(damage, lines))
    damaged_m = shapely.length(shapely.intersection(lines[touched], damage))
    is_closed = is_blocked.copy()
    is_closed[touched[damaged_m > shapely.length(lines[touched]) / 2]] = True
    return is_blocked, is_closed


def estimates(network, fallen):
    for jma in (5.6, 6.0):
        yield f"Width, JMA {jma}", eg.estimate_blockage(network, "width", intensity=jma)
    told = {"collapsed_column": "down", "mix": {"concrete": 1}}
    for debris, name, heights_m in (
        ("wood", "Wood's debris", (6, HEIGHT_M)),
        ("by-structure", "Rubble", (12, HEIGHT_M, 24)),
    ):
        for height_m in heights_m:
            buildings = fallen.assign(down=1, height=height_m)
            estimated = eg.estimate_blockage(network, buildings=buildings, debris=debris, **told)
            yield f"{name}, {height_m} m tall", estimated


def kahramanmaras():
    fallen = layer("destroyed_footprints")
    network = eg.read_network(KAHRAMANMARAS, layer="roads")
    lines = network.edges.to_crs(fallen.crs).geometry.to_numpy()
    is_blocked, is_closed = closures(lines)
    tree = shapely.STRtree(fallen.geometry.to_numpy())
    _, distance_m = tree.query_nearest(lines, return_distance=True, all_matches=False)
    is_west = shapely.get_x(shapely.centroid(lines)) < fallen.centroid.x.median()
    is_near = distance_m <= NEAR_M
    yield (
        "Edges; blocked; blocked or damaged",
        f"{len(lines):,}; {is_blocked.sum()}; {is_closed.sum()}",
    )
    yield (
        f"Within {NEAR_M} m of a collapse; of them closed",
        f"{is_near.sum()}; {is_closed[is_near].sum()}",
    )

    def ranking(score):
        return f"{auc(score, is_closed):.3f}; {auc(score[is_near], is_closed[is_near]):.3f}"

    yield "Mere distance: AUC; AUC near a collapse", ranking(-distance_m)
    for name, estimated in estimates(network, fallen):
        p_block = estimated.edges["p_block"].to_numpy()
        row = (f"{name}: expected; AUC; near", f"{p_block.sum():,.0f}; {ranking(p_block)}")
        is_central = name == f"Rubble, {HEIGHT_M} m tall"
        if is_central:
            is_met = 60 <= p_block.sum() <= 300 and auc(p_block, is_closed) >= 0.85
            row += ("60 to 300, and AUC 0.85", is_met)
        yield row
        if is_central:
            for side, half in (("West", is_west), ("East", ~is_west)):
                own_auc = auc(p_block[half], is_closed[half])
                found = f"{p_block[half].sum():.0f}; {is_closed[half].sum()}; {own_auc:.3f}"
                yield f"  {side} of the middle collapse: expected; closed; AUC", found


def collapsed_shares():
    most = max(band.collapsing_share for kind in STRUCTURES.values() for band in kind.bands)
    yield "The most that Hazus lets collapse", f"{most:.0%}"
    is_destroyed = layer("graded_buildings")["grade"] == "Destroyed"
    yield f"Kahramanmaraş: destroyed, of {len(is_destroyed):,} graded", f"{is_destroyed.mean():.0%}"
    amatrice = gpd.read_file(DATA / "observed/amatrice_2016.gpkg")
    is_destroyed = (amatrice["grading"] == "Completely Destroyed").to_numpy()
    yield f"Amatrice: destroyed, of {len(amatrice):,}", f"{is_destroyed.mean():.0%}"


def measure():
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        yield from kahramanmaras()
    yield from collapsed_shares()
