import warnings
from itertools import pairwise

import numpy as np
import pytest
import shapely
from shapely.ops import substring

import evacgis as eg
from tests.towns import lines, lon_lat, points, street_grid

STREET, CROSS = [(0, 0), (100, 0)], [(50, -30), (50, 40)]


def read(roads, **options):
    """Return the network's pieces, its edges' lengths, and the kinds of issue."""
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        network = eg.read_network(roads, **options)
    lengths = sorted(network.edges["length_m"].round(1))
    return network.summary["components"], lengths, set(network.issues["kind"])


@pytest.mark.parametrize(
    ("other", "lengths", "kind"),
    [
        ([(100.3, 0), (200, 0)], [100, 100], "snapped"),
        ([(40, 30), (40, 0.4)], [30, 40, 60], "snapped"),
        ([(40, 30), (40, -0.4)], [30, 40, 60], "snapped"),
        ([(40, 30), (40, 0)], [30, 40, 60], "junction_added"),
        ([(130, 0), (70, 0), (60, 0)], [30, 40, 60], "repeated_line"),
        ([(0, 0.2), (33, 0.3), (100, 0.1)], [100], "repeated_line"),
        ([(20, 0.2), (60, 0.3)], [20, 40, 40], "repeated_line"),
    ],
)
def test_what_is_mended(other, lengths, kind):
    pieces, found, kinds = read(lines(STREET, other))
    assert (pieces, found) == (1, pytest.approx(lengths, abs=0.31))
    assert kind in kinds


def test_four_ends_that_all_miss_become_one_junction():
    arms = [[(0.2 * x, 0.2 * y), (50 * x, 50 * y)] for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    network = read(lines(*arms))
    assert (network[0], len(network[1])) == (1, 4)


def test_two_ends_that_stop_short_on_either_side_join_the_road_between():
    assert read(lines(STREET, [(40, 30), (40, 0.2)], [(40, -30), (40, -0.2)]))[:2] == (
        1,
        [30, 30, 40, 60],
    )


def test_a_short_road_and_a_finely_drawn_one_are_not_gaps():
    fine = shapely.segmentize(shapely.LineString(STREET), 0.1)
    assert read(lines(fine, [(100, 0), (100.2, 0)], [(100.2, 0), (150, 0)])) == (
        1,
        [0.2, 49.8, 100],
        set(),
    )


def test_a_wider_gap_is_left_and_the_remedy_works():
    roads = lines(STREET, [(40, 30), (40, 1.75)])
    with pytest.warns(eg.EvacgisWarning) as caught:
        issues = eg.read_network(roads).issues
    assert "try roads.snap_m = 1.8" in str(caught[0].message)
    assert issues["kind"].tolist() == ["disconnected", "near_miss"]
    assert read(roads, snap_m=1.8)[0] == 1
    assert read(lines(STREET, [(100.3, 0), (200, 0)]), snap_m=0)[0] == 2


def test_crossings_are_split_when_asked():
    with pytest.warns(eg.EvacgisWarning) as caught:
        eg.read_network(lines(STREET, CROSS))
    assert "try roads.split_crossings = true" in str(caught[-1].message)
    diagonal = [(20, -40), (80, 40)]  # through the same point
    assert read(lines(STREET, CROSS, diagonal), split_crossings=True)[:2] == (
        1,
        [30, 40, 50, 50, 50, 50],
    )


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"z": [0, 1]}, {"level_column": "z"}),
        ({"z": [None, "高架"]}, {"level_column": "z"}),
        ({"highway": "primary", "bridge": [None, "viaduct"]}, {}),
        ({"highway": "primary", "tunnel": ["no", "yes"]}, {}),
        ({"highway": "primary", "layer": [None, -1.0]}, {}),
    ],
)
def test_levels_are_neither_split_nor_snapped_together(columns, options):
    assert read(lines(STREET, CROSS, **columns), split_crossings=True, **options)[0] == 2
    assert read(lines(STREET, [(40, 30), (40, 0.3)], **columns), **options)[0] == 2
    assert read(lines(STREET, [(100.3, 0), (150, 0)], **columns), **options)[0] == 1


@pytest.mark.parametrize("cut", [False, True])
def test_a_bridge_that_shares_a_vertex_with_the_road_beneath(cut):
    street, bridge = [(0, 0), (50, 0), (100, 0)], [(50, -30), (50, 0), (50, 40)]
    courses = [street[:2], street[1:], bridge[:2], bridge[1:]] if cut else [street, bridge]
    approaches = [(50, 40), (100, 40), (100, 0)], [(50, -30), (50, -90)]
    levels = [0, 0, 1, 1] if cut else [0, 1]
    roads = lines(*courses, *approaches, z=[*levels, 0, 0], p=0)
    with pytest.warns(eg.EvacgisWarning, match="different levels"):
        network = eg.join_blockage(eg.read_network(roads, level_column="z"), column="p")
    route = eg.route(network, points((0, 0)), lon_lat(50, -30))
    assert route["length_m"][0] == pytest.approx(70 + 90 + 100)


def test_two_carriageways_of_a_bridge_land_at_a_junction():
    ramps = [(50, 0), (45, 60)], [(50, 0), (55, 60)]
    roads = lines([(0, 0), (50, 0), (100, 0)], *ramps, z=[0, 1, 1])
    assert read(roads, level_column="z")[0] == 1


def untidy_town(rng):
    """A grid with spurs that fall short or overshoot, so that repairs are part of the test."""
    roads = street_grid(seed=rng.integers(1000))
    spurs = []
    for street in roads.geometry[:4]:
        x, y = street.interpolate(rng.uniform(20, 70)).coords[0]
        spurs.append([(x, y + rng.uniform(-0.4, 0.4)), (x + 5, y + 40)])
    return lines(*roads.geometry, *spurs, p=[*roads["p"], *rng.uniform(0, 0.3, 4)])


def split(roads, rng):
    courses, p = [], []
    for line, whole in zip(roads.geometry[:10], roads["p"], strict=False):
        cuts = [0, *np.sort(rng.choice(np.arange(0.03, 1, 0.137), 3, replace=False)), 1]
        courses += [substring(line, a, b, normalized=True) for a, b in pairwise(cuts)]
        p += list(1 - (1 - whole) ** np.diff(cuts))
    return lines(*courses, *roads.geometry[10:], p=[*p, *roads["p"][10:]])


CHANGES = {
    "split": split,
    "reversed": lambda roads, rng: roads.set_geometry(
        roads.geometry.where(rng.random(len(roads)) < 0.5, roads.reverse())
    ),
    "shuffled": lambda roads, rng: roads.sample(frac=1, random_state=rng),
    "reprojected": lambda roads, rng: roads.to_crs(int(rng.choice([4326, 3857, 6675, 32653]))),
}


@pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
@pytest.mark.parametrize("as_layer", [False, True])
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
@pytest.mark.parametrize("seed", range(5))
def test_how_the_input_is_drawn_changes_no_route(seed, change, as_layer):
    rng = np.random.default_rng(seed)
    roads = untidy_town(rng)
    origin, refuge = (
        lon_lat(*roads.geometry[10].coords[-1]),
        points(tuple(rng.uniform(200, 400, 2))),
    )

    def routes(drawn):
        network = eg.join_blockage(eg.read_network(drawn), roads if as_layer else None, column="p")
        return eg.route(network, refuge, origin, k=30, candidates=True)

    before, after = routes(roads), routes(change(roads, rng))
    assert len(before) == 30
    np.testing.assert_allclose(after["length_m"], before["length_m"], atol=1e-4)
    np.testing.assert_allclose(after["availability"], before["availability"], rtol=1e-4)
    assert after["recommended"].tolist() == before["recommended"].tolist()


def test_a_near_copy_without_the_junction_is_no_bypass():
    roads = lines([(0, 0), (50, 0.2), (100, 0)], STREET, [(50, 0.2), (50, 50.2)])
    assert read(roads)[:2] == (1, [50, 50, 50])
