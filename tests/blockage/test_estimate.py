"""Estimated probabilities: on paper, against sampling, and as properties."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import norm

import evacgis as eg
from evacgis.blockage.estimate.fragility import read_fragility
from evacgis.core.journal import Journal
from evacgis.settings import Blockage
from tests.blockage.test_join_areas import cells, raster
from tests.towns import PLANE, lines

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
STREET = [(0, 0), (100, 0)]
FIVE_WAYS = [(100, 0), (30, 90), (-80, 60), (-80, -60), (30, -90)]
# Wood of 1970 at intensity 6.4 collapses half the time. At 6 m tall it then throws debris with
# 0.64 x (1 - 1.5 exp(-2.58)), to a mean of 0.31 x 6 + 1.10 m.
THROWS, REACH_M, SD_M = 0.5 * 0.64 * (1 - 1.5 * np.exp(-2.58)), 2.96, 1.11


def houses(*boxes, **columns):
    return cells(*boxes, **{"height": 6, "structure": "木造", "year": 1970} | columns)


def estimate(roads, buildings=None, method="buildings", intensity=6.4, **options):
    network = roads if isinstance(roads, eg.Network) else eg.read_network(roads)
    return eg.estimate_blockage(
        network, method, intensity=intensity, buildings=buildings, **options
    ).edges


def availability(edges):
    return float(np.prod(1 - edges["p_block"]))


def alone(needed_m):
    return THROWS * norm.sf(needed_m, REACH_M, SD_M)


def test_the_check_column():
    fragility = read_fragility(Blockage(intensity=6.4), Journal())
    total, _ = fragility.collapse(np.eye(6), np.full(6, 6.4))
    assert (100 * total).round(1).tolist() == [71.1, 50.0, 10.6, 14.5, 11.4, 3.3]


@pytest.mark.parametrize(
    ("damage_rate", "percent"),
    [
        (0.2, [37.863, 20.217, 20.217, 2.9554, 0]),
        (1, [100, 48.329, 48.329, 20.7874, 0]),
        (0.025, [24.3495 / 2, 14.946 / 2, 14.946 / 2, 0, 0]),  # half of the value at 5%
        (0, [0] * 5),
    ],
)
def test_width_with_a_damage_rate(damage_rate, percent):
    roads = lines(*([(0, 0), tip] for tip in FIVE_WAYS), width=[3.4, 3.5, 5.4, 5.5, 13])
    edges = estimate(roads, method="width", intensity=None, damage_rate=damage_rate)
    assert (100 * edges["p_block"]).tolist() == pytest.approx(percent)


def test_width_with_the_nearby_stock_or_else_the_mix():
    roads = lines(STREET, [(100, 0), (900, 0)], [(900, 0), (1000, 0)], width=4)
    mix = {"wood_from_1981": 1}
    edges = estimate(roads, houses((10, 3, 20, 13)), "width", mix=mix, per="edge")
    old = 50 + (100 * norm.cdf(0.39 / 0.33) - 50) / 2
    new = 100 * (norm.cdf(-0.55 / 0.44) + norm.cdf(-0.17 / 0.44)) / 2
    assert (100 * edges["p_block"]).tolist() == pytest.approx(
        [0.3514 * d + 13.189 for d in (old, new, new)]
    )
    assert edges["est_assumed"].tolist() == ["", "structure, year", "structure, year"]


def test_one_house():
    # Its wall is 2.5 m from the middle, and 1 m must be left before the far edge, 2 m beyond.
    edges = estimate(lines(STREET, width=4), houses((10, 2.5, 20, 12)))
    assert edges["p_block"][0] == pytest.approx(alone(2.5 + 2 - 1), rel=1e-4)
    assert edges.loc[0, ["est_assumed", "est_extrapolated", "est_buildings"]].tolist() == [
        "",
        False,
        1,
    ]


def test_two_houses_block_together_only_if_they_face():
    road = lines(STREET, width=8)
    apart, facing = (
        estimate(road, houses((10, 4, 20, 14), (x, -14, x + 10, -4)))["p_block"][0]
        for x in (50, 10)
    )
    assert apart == pytest.approx(1 - (1 - alone(7)) ** 2, rel=1e-3)
    together = THROWS**2 * norm.sf(7, 2 * REACH_M, SD_M * 2**0.5)
    assert facing == pytest.approx(together + 2 * (1 - THROWS) * alone(7), rel=0.03)


def test_a_corner_house_threatens_both_streets_and_one_behind_it_neither():
    roads = lines([(0, 0), (50, 0), (100, 0)], [(50, 0), (50, 60)], width=4)
    assert estimate(roads, houses((52, 2, 62, 12)))["p_block"].tolist() == pytest.approx(
        [0, alone(3), alone(3)], rel=1e-4
    )
    behind = estimate(lines(STREET, width=4), houses((10, 2, 20, 3), (11, 3.1, 19, 12)))
    assert behind["p_block"][0] == pytest.approx(alone(3), rel=1e-4)


def test_a_house_beside_a_junction_counts_once_for_the_street():
    roads = lines([(0, 0), (50, 0), (100, 0)], [(50, 0), (50, 60)], width=4)
    edges = estimate(roads, houses((45, -12, 55, -2)))
    assert 1 - availability(edges[:2]) == pytest.approx(alone(3), rel=1e-4)


@pytest.mark.parametrize(
    ("tags", "box", "height", "expected"),
    [
        ({"bridge": "yes"}, (10, 2, 20, 12), 6, 0),
        ({"tunnel": "yes"}, (10, -5, 20, 5), 30, 0),
        ({"tunnel": "building_passage"}, (10, -25, 20, 25), 6, THROWS),
        ({"bridge": "yes"}, (10, 2, 20, 12), 30, 0.32),
    ],
)
def test_bridges_tunnels_and_passages(tags, box, height, expected):
    edges = estimate(
        lines(STREET, width=4, highway="residential", **tags), houses(box, height=height)
    )
    assert edges["p_block"][0] == pytest.approx(expected, abs=1e-4)


def random_street(rng):
    """Two staggered rows of houses, as (start, end, side, distance, height)."""
    rows = []
    for side in (1, -1):
        x = int(rng.integers(6))
        while (end := x + int(rng.integers(4, 25))) < 100:
            rows.append((x, end, side, rng.uniform(1.5, 5), rng.uniform(4, 10)))
            x = end + int(rng.integers(0, 5))
    boxes = [shapely.box(a, side * d, b, side * (d + 8)) for a, b, side, d, _ in rows]
    columns = {"height": [row[4] for row in rows], "structure": "wood", "year": 1970}
    return rows, gpd.GeoDataFrame(columns, geometry=boxes, crs=PLANE)


def sampled(rows, width_m, intensity, rng, draws=40_000):
    """Throw each house's debris, and look at every metre of the street."""
    free_m = np.full((2, 100, draws), width_m / 2)
    for start, end, side, distance_m, height_m in rows:
        throws = rng.random(draws) < norm.cdf((intensity - 6.40) / 0.32)
        throws &= rng.random(draws) < 0.64
        throws &= rng.random(draws) > 1.5 * np.exp(-0.43 * height_m)
        reach_m = throws * rng.normal(0.31 * height_m + 1.10, 1.11, draws).clip(0)
        free_m[int(side > 0), start:end] = np.minimum(width_m / 2, distance_m - reach_m)
    return (free_m.sum(axis=0) < 1).any(axis=0).mean()


@pytest.mark.parametrize("seed", range(10))
def test_it_agrees_with_plain_monte_carlo(seed):
    rng = np.random.default_rng(seed)
    (rows, buildings), width_m, intensity = (
        random_street(rng),
        rng.choice([3, 4, 6, 8]),
        rng.uniform(6, 7),
    )
    expected = sampled(rows, width_m, intensity, rng)
    found = estimate(lines(STREET, width=width_m), buildings, intensity=intensity)["p_block"][0]
    # Four standard errors, and the 2% by which rounding to 5 cm errs towards blocked.
    assert abs(found - expected) < 4 * np.sqrt(expected * (1 - expected) / 40_000) + 0.02 * expected


@pytest.mark.parametrize("method", ["buildings", "width"])
@pytest.mark.parametrize("seed", range(4))
def test_it_rises_with_intensity_and_falls_with_width(seed, method):
    rng = np.random.default_rng(seed)
    buildings = random_street(rng)[1].assign(structure=None, year=None)
    networks = [eg.read_network(lines(STREET, width=w)) for w in np.sort(rng.uniform(0.3, 16, 5))]
    levels = np.sort(rng.uniform(4, 8, 4))
    p = np.array(
        [[estimate(n, buildings, method, i)["p_block"][0] for i in levels] for n in networks]
    )
    assert 0 <= p.min() < p.max() <= 1
    assert (np.diff(p, axis=1) >= -1e-12).all()
    assert (np.diff(p, axis=0) <= 1e-12).all()


@pytest.mark.parametrize("seed", range(10))
def test_cutting_a_street_in_two_barely_changes_it(seed):
    rng = np.random.default_rng(seed)
    buildings, cut = random_street(rng)[1], (rng.uniform(5, 95), 0)
    whole = availability(estimate(lines(STREET, width=5), buildings))
    parts = estimate(lines([cut, STREET[0]], [cut, STREET[1]], width=5), buildings)
    assert availability(parts) == pytest.approx(whole, rel=0.02)


@pytest.mark.parametrize(
    ("given", "value"),
    [("6+", 6.25), ("震度６強", 6.25), ("6 lower", 5.75), ("7", 6.75), (7, 7), ("6.1", 6.1)],
)
def test_ways_to_write_an_intensity(given, value):
    assert estimate(lines(STREET), method="width", intensity=given)["est_intensity"][0] == value


def test_intensity_from_polygons_and_a_raster(tmp_path):
    roads = lines(*([(x, 50), (x + 100, 50)] for x in (0, 100, 200)), width=4)
    buildings = houses(*((x, 52, x + 10, 60) for x in (10, 110, 210)))
    zones = {
        "path": cells((0, 0, 100, 99), (100, 0, 200, 99), level=["6強", "7"]),
        "column": "level",
    }
    grid = raster(tmp_path / "i.tif", [0, 6.25, 6.75, -9, -9, -9], nodata=-9)
    expected = [estimate(roads, buildings, intensity=i)["p_block"][0] for i in (6.25, 6.75)]
    for layer in (zones, grid):
        edges = estimate(roads, buildings, intensity=layer, default=0.3, per="edge")
        assert edges["p_block"].tolist() == pytest.approx([*expected, 0.3])
        assert edges["p_source"].tolist() == ["estimate:buildings"] * 2 + ["default"]


def test_where_widths_come_from():
    widths = ["4 m", "3,5", "12 ft", "10'6\"", "['6', '4.5']", "narrow", None, None]
    columns = {
        "width": widths,
        "lanes": [9] * 5 + ["2", None, None],
        "highway": ["service"] * 7 + ["road"],
    }
    edges = estimate(lines(*([(n, 0), (n + 1, 0)] for n in range(8)), **columns), method="width")
    assert edges["est_width_m"].tolist() == pytest.approx([4, 3.5, 3.6576, 3.2004, 4.5, 8, 3, 4])
    assert edges["est_width_source"].tolist() == ["measured"] * 5 + ["lanes", "class", "assumed"]
    in_feet = eg.read_network(lines(STREET, w=20), width_column="w", width_unit="ft")
    assert estimate(in_feet, method="width")["est_width_m"][0] == pytest.approx(6.096)


def test_columns_a_mapping_and_a_table_of_ones_own():
    road, house = (
        lines(STREET, width=4),
        cells((10, 2, 20, 12), floors="2階", code=601, built="昭和45年"),
    )
    named = {
        "path": house,
        "storeys_column": "floors",
        "structure_column": "code",
        "year_column": "built",
    }
    with pytest.raises(
        eg.EvacgisError, match=r"code = '601' is no structure.*blockage\.structures"
    ):
        estimate(road, named)
    assert estimate(road, named | {"structures": {"601": "wood"}})["p_block"][0] == pytest.approx(
        alone(3), rel=1e-4
    )
    own = pd.DataFrame({"class": ["adobe"], "total_lambda": [5.0], "total_zeta": [0.2]})
    edges = estimate(road, named | {"structures": {"601": "adobe"}}, fragility=own, intensity=5.0)
    assert (edges["p_block"][0], edges["est_extrapolated"][0]) == (
        pytest.approx(alone(3), rel=1e-4),
        True,
    )


def test_what_is_unknown_is_mixed_and_said_to_be():
    mix = {"wood_1961_80": 1, "other_from_1981": 3}
    edges = estimate(lines(STREET), cells((10, 2, 20, 12)), mix=mix)
    collapse = 0.25 * 0.5 + 0.75 * norm.cdf(-1.1 / 0.6)
    assert edges["p_block"][0] == pytest.approx(alone(3) * collapse / 0.5, rel=1e-4)
    assert edges["est_assumed"][0] == "width, height, structure, year"
    assert edges["est_extrapolated"][0]


def test_roads_with_no_buildings_near_are_not_passed_off_as_safe():
    network = eg.read_network(lines(STREET, [(100, 0), (400, 0)], width=4))
    with pytest.warns(eg.EvacgisWarning, match=r"of 1 edge \(75% of the length\)"):
        estimated = eg.estimate_blockage(network, intensity=6, buildings=houses((10, 2, 20, 12)))
    assert estimated.edges["p_source"].tolist() == ["estimate:buildings", "default"]
    assert estimated.summary["blockage_coverage"] == pytest.approx(0.25)
    assert "est_assumed" not in eg.join_blockage(estimated, default=0.1).edges


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"intensity": "VIII"}, "JMA intensity"),
        ({"intensity": 9}, "JMA intensity"),
        ({"intensity": None}, "needs intensity"),
        ({"buildings": None}, "no buildings to estimate from"),
        ({"buildings": houses((9000, 0, 9010, 9))}, "does not overlap"),
        ({"intensity": cells((9000, 0, 9010, 9), intensity=6)}, "does not overlap"),
        ({"intensity": cells((0, -9, 99, 99), intensity=450)}, "no JMA intensity"),
        ({"mix": {"wood_to_1961": 1}}, "mean 'wood_to_1960'"),
    ],
)
def test_what_is_refused(options, cause):
    with pytest.raises(eg.EvacgisError, match=cause):
        estimate(lines(STREET), **{"buildings": houses((10, 2, 20, 12))} | options)


def test_kyoto_runs_with_an_intensity_and_a_refuge(data, tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = data / "osm/kyoto.osm"
    nodes = eg.read_network(source).nodes
    nodes.iloc[[nodes.distance(nodes.union_all().centroid).argmin()]].to_crs(4326).to_file(
        "site.geojson"
    )
    options = "--refuges", "site.geojson", "--set", "blockage.intensity=6強", "--runs", 20
    assert "screening estimates" in cli("run", "--roads", source, *options, "--out", "out").stdout
    for name in ("summary.json", "map.html", "report.html"):
        assert "not official figures" in Path("out", name).read_text("utf-8")
    roads = gpd.read_file("out/roads.geojson").query("est_buildings > 0")
    per_km = (
        -1000
        * np.log1p(-roads["p_block"]).groupby(roads["highway"]).sum()
        / roads.groupby("highway")["length_m"].sum()
    )
    lanes = per_km.filter(["residential", "unclassified"])
    assert lanes.min() > 3 * per_km.filter(["trunk", "primary", "secondary"]).max()
    cli("run", "out/scenario.toml", "--out", "again")
    results = (
        json.loads(Path(out, "summary.json").read_text("utf-8"))["results"]
        for out in ("out", "again")
    )
    assert next(results) == next(results)


def test_a_kiosk_does_not_hide_the_building_behind_it():
    roads = lines([(0, 0), (30, 0)], [(30, 0), (60, 0)], width=3)
    kiosk = houses((0, 2, 60, 12), (2, 1.6, 4, 1.9), height=[6, 0.5])
    edges = estimate(roads, kiosk)
    assert 1 - availability(edges) == pytest.approx(alone(2.5), rel=1e-4)
    assert edges["p_block"].min() > 0.45 * alone(2.5)


def test_a_kink_is_no_corner():
    kinked = lines([(0, 0), (50, 0), (50.02, 0.05), (100, 0)], width=4)
    assert estimate(kinked, houses((40, 2, 60, 12)))["p_block"][0] == pytest.approx(
        alone(3), rel=1e-4
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"year": "昭和56年以前"},
        {"year": "before 1981"},
        {"structure": "木造鉄板葺"},
        {"height": "7階"},
    ],
)
def test_labels_that_mean_the_same_house(columns):
    edges = estimate(lines(STREET, width=4), houses((10, 2, 20, 12), **columns))
    assert edges["p_block"][0] == pytest.approx(alone(3), rel=1e-4)


def test_masonry_is_not_passed_off_as_concrete():
    with pytest.raises(eg.EvacgisError, match="is no structure"):
        estimate(lines(STREET), houses((10, 2, 20, 12), structure="brick"))


def test_a_known_year_keeps_the_shares():
    own = pd.DataFrame(
        {
            "class": ["a", "b"],
            "structure": "wood",
            "total_lambda": [1, 11],
            "total_zeta": 0.2,
            "share": [9, 1],
        }
    )
    edges = estimate(lines(STREET, width=4), houses((10, 2, 20, 12)), fragility=own)
    assert edges["p_block"][0] == pytest.approx(alone(3) * 0.9 / 0.5, rel=1e-4)


@pytest.mark.parametrize(("cell", "value"), [("7", 6.75), ("震度7", 6.75), (7, 7)])
def test_class_7_in_a_layer(cell, value):
    zone = cells((-9, -9, 200, 9), intensity=cell)
    assert estimate(lines(STREET), method="width", intensity=zone)["est_intensity"][0] == value


def test_a_tunnel_by_name_and_an_estimate_run_again(tmp_path):
    network = eg.read_network(
        lines(STREET, [(100, 0), (200, 0)], z=["トンネル", "地上"]), level_column="z"
    )
    tall = houses((10, 2, 20, 12), (110, 2, 120, 12), height=15)
    network = eg.estimate_blockage(network, intensity=6.4, buildings=tall)
    assert (network.edges["p_block"] > 0).tolist() == [False, True]
    result = eg.simulate(network, network.nodes[:1], runs=2, progress=False)
    again = eg.run(eg.export(result, tmp_path) / "scenario.toml", progress=False)
    assert again.roads["est_remark"].tolist() == result.roads["est_remark"].tolist()
