"""Hazus's curves, rubble and damage surveys: on paper, and against sampling."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import evacgis as eg
from evacgis.blockage.estimate import hazus
from evacgis.blockage.estimate.japan import is_in_japan
from evacgis.network.model import provenance
from tests.blockage.test_collapse_sources import accounted_for
from tests.blockage.test_estimate import STREET, alone, estimate, houses, random_street
from tests.blockage.test_join_areas import cells
from tests.blockage.test_shaking import grid_text, said, written
from tests.towns import PLANE, lines, points

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
HAZUS = {"fragility": "hazus", "intensity_scale": "pga"}
BOX = (10, 2, 20, 12)
IN_SERBIA = "+proj=tmerc +lat_0=43.7 +lon_0=20.7 +k=1 +datum=WGS84 +units=m"


@pytest.fixture(scope="module")
def street():
    return eg.read_network(lines(STREET, width=4))


def pile_m(depth_m, height_m):
    return np.sqrt(depth_m**2 + depth_m * height_m / np.tan(np.pi / 6)) - depth_m


def pile_passes(needed_m, depth_m=10, height_m=6):
    return 0.5 * norm.sf(np.log(needed_m / pile_m(depth_m, height_m)) / 0.5)


def p_collapse(street, pga=0.4, options=None, **columns):
    network = eg.estimate_blockage(
        street, intensity=pga, buildings=cells(BOX, **columns), **HAZUS, **options or {}
    )
    return provenance(network).collapses.p_collapse[0]


def curve(median_g, share, pga=0.4):
    return share * norm.cdf(np.log(pga / median_g) / 0.4)


def test_every_curve_is_the_published_one(data):
    published = pd.read_csv(data / "hazard/hazus_fragility.csv", index_col="ID")
    classes = hazus.hazus_classes({"low": 1, "moderate": 2, "high": 3}, {})
    storeys = np.array([1, 2, 3, 4, 7, 8, 40])
    found = hazus.collapse_by_class(classes, storeys, np.full(len(storeys), 0.6))
    for column, (name, level) in enumerate(classes[["structure", "level"]].to_numpy()):
        code = hazus.STRUCTURES[name].code
        for row, band in enumerate("LLMMMMM" if code == "URM" else "LLLMMHH"):
            stem = f"LF.{code}" if f"LF.{code}.PC" in published.index else f"LF.{code}.{band}"
            wanted = f"{stem}.{level[0].upper()}C"
            own = published.loc[wanted if wanted in published.index else f"{stem}.LC"]
            share = float(own["LS4-DamageStateWeights"].split("|")[1])
            complete = norm.cdf(np.log(0.6 / own["LS4-Theta_0"]) / own["LS4-Theta_1"])
            assert found[row, column] == pytest.approx(share * complete), wanted


def test_old_masonry_on_paper(street):
    # At its median, half are completely damaged and 15% of those collapse. Its pile reaches
    # sqrt(100 + 60 / tan 30°) - 10 = 4.280 m, and passes 3 m with 0.5 x Phi(0.711).
    house = cells(BOX, structure="brick", height=6, year=1900)
    edges = estimate(street, house, intensity=0.37, **HAZUS)
    assert edges["p_block"][0] == pytest.approx(0.075 * 0.5 * 0.7614, rel=1e-3)
    assert not edges["est_extrapolated"][0]


@pytest.mark.parametrize(
    ("structure", "storeys", "year", "median_g", "share"),
    [
        ("unreinforced_masonry", 3, 1940, 0.38, 0.15),
        ("Stone", 1, 2000, 0.46, 0.15),
        ("confined_masonry", 2, 1941, 0.51, 0.13),
        ("reinforced concrete", 4, 1975, 0.54, 0.10),
        ("RCC_with_beam", 8, 1976, 0.74, 0.05),
        ("鉄骨鉄筋コンクリート造", 3, 1990, 0.77, 0.13),
        ("concrete frame with masonry infill", 5, 1930, 0.41, 0.13),
        ("C2", 5, 1930, 0.50, 0.10),
        ("steel_frame", 1, 1960, 0.48, 0.08),
        ("wood frame", 2, 1900, 0.77, 0.03),
    ],
)
def test_labels_heights_and_years(street, structure, storeys, year, median_g, share):
    # Tall storeys must not move a building to another band.
    found = p_collapse(street, structure=structure, storeys=storeys, height=5 * storeys, year=year)
    assert found == pytest.approx(curve(median_g, share))


def test_what_is_unknown_is_blended_as_far_as_the_height_allows(street):
    old = {"code_years": {}, "mix": {"masonry": 3, "concrete": 1}}
    low = 0.75 * curve(0.37, 0.15) + 0.25 * curve(0.36, 0.13)
    assert p_collapse(street, options=old, storeys=2) == pytest.approx(low)
    assert p_collapse(street, options=old, storeys=12) == pytest.approx(curve(0.35, 0.05))
    any_age = np.mean([curve(median_g, 0.13) for median_g in (0.36, 0.45, 0.77)])
    assert p_collapse(street, structure="concrete") == pytest.approx(any_age)
    strict = {"code_years": {"high": 1999}}
    found = p_collapse(street, options=strict, structure="concrete", year=2005)
    assert found == pytest.approx(curve(1.37, 0.13))


def test_what_hazus_assumed_is_said(street):
    buildings = cells(BOX, (30, 2, 40, 12), structure=["brick", None])
    network = eg.estimate_blockage(street, intensity=0.4, buildings=buildings, **HAZUS)
    for words in ("1 as masonry (URM)", "50% masonry", "low from 1941", "given 2 storeys"):
        assert words in said(network, "value_assumed")
    assert "the rubble model expected" in said(network, "estimated")


def test_a_pile_goes_by_the_depth_from_each_street():
    roads = lines([(0, 0), (50, 0), (100, 0)], [(50, 0), (50, 60)], width=4)
    corner = cells((52, 2, 82, 7), structure="concrete", height=6, down="yes")
    edges = estimate(roads, corner, intensity=None, collapsed_column="down")
    assert edges["p_block"].tolist() == pytest.approx([0, pile_passes(3, 5), pile_passes(3, 30)])


def test_rubble_crosses_the_top_of_a_t_unless_a_building_is_in_the_way():
    roads = eg.read_network(lines([(0, 0), (50, 0), (100, 0)], [(50, 0), (50, 60)], width=4))
    told = {"collapsed_column": "down", "mix": {"concrete": 1}}
    across = cells((45, -14, 55, -4), (44, -3, 56, -2), height=6, down=[1, 0])
    network = eg.estimate_blockage(roads, buildings=across[:1], **told)
    assert network.edges["p_block"][2] == pytest.approx(pile_passes(4 + 2 - 1))
    assert accounted_for(network) == pytest.approx(network.edges["p_block"].to_numpy())
    assert eg.estimate_blockage(roads, buildings=across, **told).edges["p_block"][2] == 0


def test_any_collapse_blocks_a_passage(street):
    over = cells((10, -9, 20, 9), structure="masonry", down=1)
    edges = estimate(street, over, intensity=None, collapsed_column="down")
    assert edges["p_block"][0] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_wood_and_rubble_agree_with_plain_monte_carlo(seed):
    draws = 40_000
    rng = np.random.default_rng(seed)
    rows, buildings = random_street(rng)
    width_m = rng.choice([4, 6, 9])
    pga = rng.uniform(0.5, 1.2)
    stated = rng.choice(["wood", "masonry", "unknown"], len(rows))
    free_m = np.full((2, 100, draws), width_m / 2)
    for (start, end, side, distance_m, height_m), structure in zip(rows, stated, strict=True):
        is_wood = rng.random(draws) < {"wood": 1, "masonry": 0, "unknown": 0.5}[structure]
        falls = rng.random(draws) < np.where(
            is_wood, curve(0.95, 0.03, pga), curve(0.46, 0.15, pga)
        )
        wood_m = rng.normal(0.31 * height_m + 1.10, 1.11, draws).clip(0)
        wood_m *= rng.random(draws) > 1.5 * np.exp(-0.43 * height_m)
        rubble_m = pile_m(8, height_m) * rng.lognormal(0, 0.5, draws) * (rng.random(draws) < 0.5)
        reach_m = falls * np.where(is_wood, wood_m, rubble_m)
        free_m[int(side > 0), start:end] = np.minimum(width_m / 2, distance_m - reach_m)
    expected = (free_m.sum(axis=0) < 1).any(axis=0).mean()
    found = estimate(
        lines(STREET, width=width_m),
        buildings.assign(structure=stated),
        intensity=pga,
        mix={"wood": 1, "masonry": 1},
        **HAZUS,
    )["p_block"][0]
    assert abs(found - expected) < 4 * np.sqrt(expected * (1 - expected) / draws) + 0.02 * expected


def test_japans_curves_have_rubble_only_if_asked(street):
    block = houses(BOX, structure="RC")
    falls = 0.64 * norm.cdf((6.4 - 6.93) / 0.5)
    assert estimate(street, block)["p_block"][0] == pytest.approx(alone(3) * falls / 0.32, rel=1e-4)
    as_rubble = estimate(street, block, debris="by-structure")["p_block"][0]
    assert as_rubble == pytest.approx(falls * pile_passes(3))


def test_the_share_that_lose_a_storey_is_the_users_to_set(street):
    network = eg.estimate_blockage(
        street, intensity=6.4, buildings=houses(BOX), storey_lost_share=0.32
    )
    assert network.edges["p_block"][0] == pytest.approx(alone(3) / 2, rel=1e-4)
    assert "32% are assumed to lose a storey" in said(network, "estimated")


@pytest.mark.parametrize(
    ("down", "values"),
    [
        ([True, False, None], None),
        (["Destroyed", "Possibly damaged", "unknown"], None),
        ([5.0, 3.0, np.nan], [4, 5]),
    ],
)
def test_a_survey_and_what_it_left_out(street, down, values):
    boxes = [(x, 2, x + 10, 12) for x in (10, 40, 70)]
    survey = {"buildings": cells(*boxes, structure="brick", year=1900, down=down)}
    survey |= {"collapsed_column": "down", "collapsed_values": values}
    network = eg.estimate_blockage(street, **survey)
    assert network.edges["p_block"][0] == pytest.approx(pile_passes(3))
    assert "1 of 3 buildings have collapsed" in said(network, "surveyed")
    assert "1 was not surveyed, and is taken to stand" in said(network, "surveyed")
    with_shaking = estimate(street, intensity=0.37, **survey, **HAZUS)["p_block"][0]
    assert 1 - with_shaking == pytest.approx((1 - pile_passes(3)) * (1 - 0.075 * pile_passes(3)))


def test_a_surveyed_wooden_house_keeps_its_own_debris(street):
    edges = estimate(street, houses(BOX, down="倒壊"), intensity=None, collapsed_column="down")
    assert edges["p_block"][0] == pytest.approx(alone(3) / 0.32, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"collapsed_column": "grade"}, "grade = '4' does not say.*collapsed_values"),
        ({"collapsed_column": "empty"}, "empty or unknown in every row"),
        ({"collapsed_column": "grade", "method": "width"}, "only for estimate"),
        ({"collapsed_values": [4]}, "needs collapsed_column"),
        ({"fragility": "hazus", "method": "width"}, "Japanese wooden districts"),
        ({"fragility": "hazsu"}, '"japan", "hazus", or the file'),
        ({"fragility": "hazus", "mix": {"masonary": 1}}, "mean 'masonry'"),
        ({"code_years": {"low": 1980, "high": 1970}}, "rising first years"),
        ({"code_years": {"medium": 1980}}, "low, moderate and high"),
    ],
)
def test_what_is_refused(street, options, cause):
    with pytest.raises(eg.EvacgisError, match=cause):
        estimate(street, houses(BOX, grade=4, empty=None), **options)


@pytest.mark.parametrize(
    ("lon", "lat", "expected"),
    [
        *((lon, lat, True) for lon, lat in [(123, 24.47), (129.47, 34.66), (141.68, 45.41)]),
        *((lon, lat, True) for lon, lat in [(145.58, 43.33), (142.2, 27.09), (133.3, 36.2)]),
        *((lon, lat, False) for lon, lat in [(129.07, 35.18), (121.6, 24), (142.7, 46.95)]),
        *((lon, lat, False) for lon, lat in [(131.9, 43.1), (126.5, 33.5), (24.9, 60.2)]),
    ],
)
def test_where_japan_is(lon, lat, expected):
    assert is_in_japan(points((lon, lat)).set_crs(4326, allow_override=True).geometry) == expected


@pytest.mark.parametrize("crs", [PLANE, IN_SERBIA])
def test_the_width_method_gives_its_record_and_its_country(crs):
    roads = eg.read_network(lines(STREET).set_crs(crs, allow_override=True))
    network = eg.estimate_blockage(roads, "width", intensity=6)
    assert "Japanese districts of wooden houses" in said(network, "estimated")
    assert "worse than chance" in said(network, "estimated")
    assert ("not in Japan" in said(network, "other_country")) == (crs == IN_SERBIA)


@pytest.fixture
def serbian_town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layers = {
        "roads": lines(STREET, width=4),
        "buildings": cells(BOX, structure="brick", down=1),
        "refuges": points((0, 0), name="Park"),
        "zones": cells((-900, -900, 900, 900), PGA=0.3),
    }
    for name, frame in layers.items():
        frame.set_crs(IN_SERBIA, allow_override=True).to_file(f"{name}.gpkg")
    written(tmp_path, grid_text(lons=(20.6, 20.8), lats=(43.8, 43.6)))
    return tmp_path


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        (["grid.xml"], {"intensity": {"path": "grid.xml"}}),
        (
            ["zones.gpkg"],
            {"intensity": {"path": "zones.gpkg", "column": "PGA"}, "intensity_scale": "pga"},
        ),
        ([], {"intensity": "IX", "intensity_scale": "mmi"}),
        (["--intensity", "VIII"], {"intensity": "VIII", "intensity_scale": "mmi"}),
        (["--set", "blockage.collapsed_column=down"], {"collapsed_column": "down"}),
    ],
)
def test_init_outside_japan(serbian_town, cli, more, expected):
    cli("init", "roads.gpkg", "buildings.gpkg", "refuges.gpkg", *more)
    section = tomllib.loads((serbian_town / "scenario.toml").read_text("utf-8"))["blockage"]
    common = {"path": "buildings.gpkg", "estimate": "buildings", "fragility": "hazus"}
    assert section == common | expected


def test_init_outside_japan_does_not_fall_back_on_widths(serbian_town, cli):
    printed = cli("init", "roads.gpkg", "grid.xml").stderr
    assert "Japanese wooden districts" in " ".join(printed.split())
    section = tomllib.loads((serbian_town / "scenario.toml").read_text("utf-8"))["blockage"]
    assert "estimate" not in section


def test_a_saved_scenario_gives_the_same_probabilities(serbian_town):
    network = eg.estimate_blockage(
        eg.read_network("roads.gpkg"),
        buildings="buildings.gpkg",
        intensity="grid.xml",
        fragility="hazus",
        code_years={},
    )
    result = eg.simulate(network, "refuges.gpkg", runs=1, progress=False)
    again = eg.read_network(eg.export(result, "out") / "scenario.toml")
    assert again.edges["p_block"][0] == network.edges["p_block"][0] > 0
    assert "the rubble model expected" in (serbian_town / "out/report.html").read_text("utf-8")
