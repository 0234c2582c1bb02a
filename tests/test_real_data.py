import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import evacgis as eg
from evacgis.core.journal import Journal
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import POINT, read_layer
from evacgis.settings import Layer
from evacgis.simulation.engine import Engine
from evacgis.simulation.runner import SHORTEST
from tests.kernels import plain
from tests.kernels.test_against_plain import assert_same_events
from tests.towns import Plan, setup_of

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")


def test_nagoya_imports_whole(nagoya):
    summary = nagoya.summary
    assert (summary["nodes"], summary["edges"], summary["components"]) == (2304, 3512, 2)
    assert summary["length_m"] == pytest.approx(217_518, rel=0.005)
    assert "伏見通" in set(nagoya.edges["路線名"])


@pytest.mark.parametrize("noise_m", [0, 1])
def test_nagoya_edges_get_their_own_blocks_probability(nagoya, data, noise_m):
    """With noise on every vertex, the layer has no common offset that could be removed."""
    blocks = pyogrio.read_dataframe(data / "nagoya/blockage.shp").to_crs(6675)
    true_middles = blocks.translate(-1.2, 0.8).interpolate(0.5, normalized=True)
    middles = nagoya.edges.to_crs(6675).interpolate(0.5, normalized=True)
    block = shapely.STRtree(true_middles.to_numpy()).nearest(middles.to_numpy())
    assert len(set(block)) == len(blocks)

    def shake(xy):  # by place, so that lines which met still meet
        return xy + noise_m * np.sin(xy[:, ::-1] / 37)

    layer = blocks.set_geometry(shapely.transform(blocks.geometry.to_numpy(), shake), crs=6675)
    edges = eg.join_blockage(nagoya, layer, column="p_block").edges
    close = abs(edges["p_block"] - blocks["p_block"].to_numpy()[block]) <= 0.005
    assert np.average(close, weights=edges["length_m"]) >= 0.98


# Means of 300 runs from a separate, plain calculation: encounters at k = 1 and 25, their sampling
# error, and the mean time at k = 1. It put the refuge at its nearest junction.
@pytest.mark.parametrize(
    ("mode", "shortest", "reliable", "error", "time_s"),
    [
        ("infra+mobile", 39.0, 29.8, 1, 1462),
        ("mobile", 46.5, 34.6, 1.5, 1476),
        ("offline", 106.9, 76.8, 5, 1508),
        ("ideal", 0, 0, 0, 1434),
    ],
)
def test_nagoya_agrees_with_a_separate_calculation(
    nagoya, data, mode, shortest, reliable, error, time_s
):
    refuge = data / "nagoya/refuge.geojson"
    # More runs than the reference had, so that our own luck decides little.
    options = {
        "runs": 900 if error else 300,
        "simulation": {"detection": "instant"},
        "progress": False,
    }
    summary = eg.simulate(nagoya, refuge, mode=mode, **options).summary
    for case, expected in (("baseline", shortest), ("results", reliable)):
        ours = summary[case]["encounters"]
        sampling = np.hypot(error, ours["ci95"][1] - ours["mean"])
        assert abs(ours["mean"] - expected) <= sampling + 0.03 * expected
    assert summary["baseline"]["mean_time_s"]["mean"] == pytest.approx(time_s, rel=0.01)


def test_a_nagoya_run_equals_the_plain_version(nagoya, data):
    options = {"runs": 1, "k": 2, "evacuees": 15, "simulation": {"step_s": 5}}
    setup = setup_of(nagoya, data / "nagoya/refuge.geojson", **options)
    streets, case = setup.streets, setup.case
    roads = [
        (u, v, *line.coords[1:-1])
        for u, v, line in zip(streets.u.tolist(), streets.v.tolist(), streets.lines, strict=True)
    ]
    gates = [nodes.tolist() for nodes in streets.refuge_nodes]
    p = (-np.expm1(-setup.town.graph.risk)).tolist()
    plan = Plan(streets.node_xy.tolist(), roads, gates, p, setup.access_point_xy.tolist())
    plan.view, plan.is_middle, plan.is_telling = map(
        list, zip(*setup.town.sight.edges.tolist(), strict=True)
    )
    blocked, origins = setup.draws.blocked(1), setup.draws.origins.node[setup.draws.places(1)]
    people = plain.Evacuation(plan, case, np.flatnonzero(blocked).tolist(), origins.tolist()).run()
    assert sum(len(person.seen) for person in people) >= 5
    assert_same_events(Engine(setup.town).run(case, blocked, origins), people)


def test_real_osm_files(data):
    kyoto = eg.read_network(data / "osm/kyoto.osm")
    assert kyoto.edges["highway"].notna().all()
    assert kyoto.summary["largest_component_share"] > 0.99
    with pytest.raises(eg.EvacgisError, match="holds no roads"):
        eg.read_network(data / "osm/nodes_only.osm.pbf")


def test_many_real_refuges(nagoya, data):
    sites = {"path": data / "nagoya/sites.geojson", "where": {"地震": 1}}
    result = eg.simulate(nagoya, sites, runs=10, progress=False)
    far_off = (result.issues["kind"] == "off_network").sum()
    assert len(result.refuges) + far_off == 88
    assert (result.refuges["arrivals"] > 0).sum() > 10
    assert "大須小学校" in set(result.refuges["name"])


def test_san_francisco_is_one_network_with_no_doubled_roads(data):
    network = eg.read_network(data / "municipal/sf_tiger_roads.zip")
    assert network.summary["largest_component_share"] >= 0.97
    lines = network.edges.geometry.to_numpy()
    assert shapely.union_all(lines, grid_size=0.01).length == pytest.approx(
        shapely.length(lines).sum(), rel=1e-5
    )


def test_the_city_runs_with_no_one_on_a_motorway(data):
    roads = eg.join_blockage(eg.read_network(data / "nagoya/city_roads.gpkg"), default=0.03)
    sites = {"path": data / "nagoya/sites.geojson", "where": {"地震": 1.0}}
    result = eg.simulate(roads, sites, runs=10, progress=False)
    kinds = result.issues["kind"].value_counts()
    assert not result.roads["highway"].str.contains("motorway").any()
    assert (kinds["not_walkable"], kinds["off_network"] + len(result.refuges)) == (133, 88)
    assert result.summary["results"]["arrived_share"]["mean"] > 0.95


def test_municipal_tables_load_unaided(data):
    quake = Layer(path=data / "municipal/nanao_refuges.csv", where={"災害種別_地震": 1})
    nanao = read_layer(quake, "refuges", [POINT], Journal()).frame
    assert (nanao["名称"].iloc[0], nanao.geometry.iloc[0].coords[0]) == (
        "御祓地区コミュニティセンター",
        (136.96136, 37.04826),
    )
    path = data / "municipal/poa_population.csv"
    table = read_layer(Layer(path=path), "evacuees", [POINT], Journal())
    people = to_numbers(table, table.frame["population"], counts=True)
    assert np.nansum(people) == pd.read_csv(path)["population"].sum()


def test_a_raster_of_another_place_is_refused(nagoya, data):
    with pytest.raises(eg.EvacgisError, match=r"does not overlap the roads.*longitude -121"):
        eg.join_blockage(nagoya, data / "hazard/loma_prieta_liquefaction.tif")


# From a separate, plain calculation: the percentage caught on shortest paths, with nothing blocked.
@pytest.mark.parametrize(
    ("speed_m_s", "delay_min", "percent"),
    [(0.5, 0, 55.9), (0.5, 10, 74.0), (0.5, 15, 80.4), (1, 0, 0.7), (1, 10, 10.8), (1, 15, 24.9)],
)
def test_seaside_agrees_with_a_separate_calculation(seaside, speed_m_s, delay_min, percent):
    gait = seaside.draws.groups[0]._replace(speed_kmh=3.6 * speed_m_s, delay_s=60 * delay_min)
    runner = replace(seaside.runner, draws=replace(seaside.draws, groups=(gait,)))
    case = replace(seaside.case, guidance=SHORTEST)
    start = runner.start(1)
    figures = runner.figures(case, start, runner.evacuate(case, start))
    assert (len(start.origins), figures["timed_out_share"]) == (4502, 0)
    assert 100 * figures["caught_share"] == pytest.approx(percent, abs=2)


@pytest.fixture(scope="module")
def seaside(data):
    folder = data / "seaside"
    people = {"path": folder / "population_distribution.shp", "walk_to_road": True}
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        roads = eg.read_network(folder / "road_network.shp")
    return setup_of(
        roads,
        folder / "shelter_locations.shp",
        evacuees=people | {"max_distance_m": 1000},
        hazard=folder / "depth",
        simulation={"duration_s": 12_000},
    )
