"""The buildings that an estimate leaves on the network, and how they add up to `p_block`."""

import numpy as np
import pytest

import evacgis as eg
from evacgis.network.model import provenance
from tests.blockage.test_estimate import STREET, alone, houses, random_street
from tests.blockage.test_join_areas import cells
from tests.towns import lines

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")


def sources_of(roads, buildings):
    network = eg.estimate_blockage(eg.read_network(roads), intensity=6.4, buildings=buildings)
    return network, provenance(network).collapses


def accounted_for(network):
    sources = provenance(network).collapses
    stays_open = np.ones(len(network.edges))
    chance = sources.p_collapse[sources.building] * sources.p_blocks
    np.multiply.at(stays_open, sources.edge, 1 - chance)
    return 1 - stays_open


def test_a_corner_house_is_one_source_for_both_streets():
    roads = lines([(0, 0), (50, 0), (100, 0)], [(50, 0), (50, 60)], width=4)
    _, sources = sources_of(roads, houses((52, 2, 62, 12), (500, 500, 510, 510)))
    assert sources.p_collapse.tolist() == pytest.approx([0.5])
    assert sources.xy.shape == (1, 2)
    assert (sources.building.tolist(), sources.edge.tolist()) == ([0, 0], [1, 2])
    assert sources.p_blocks.tolist() == pytest.approx([alone(3) / 0.5] * 2, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_sources_add_up_to_each_probability(seed):
    roads = lines([(0, 0), (40, 0)], [(40, 0), (100, 0)], width=6)
    network, _ = sources_of(roads, random_street(np.random.default_rng(seed))[1])
    assert accounted_for(network) == pytest.approx(network.edges["p_block"].to_numpy())


def test_a_wall_that_only_stands_in_the_way_is_not_blamed():
    facing = houses((10, 2, 20, 12), (12, -11, 18, -1), height=[6, 0.5])
    network, sources = sources_of(lines(STREET, width=8), facing)
    assert len(sources.p_collapse) == 1
    assert accounted_for(network) == pytest.approx(network.edges["p_block"].to_numpy())


def test_they_last_beside_other_layers_and_go_with_the_estimate():
    estimate = {"path": houses((10, 2, 20, 12)), "intensity": 6.4}
    fire = {"path": cells((-9, -9, 200, 9), p=0.2), "column": "p"}
    network = eg.join_blockage(eg.read_network(lines(STREET, width=4)), [estimate, fire, estimate])
    assert provenance(network).collapses.building.tolist() == [0, 1]
    assert 1 - network.edges["p_block"][0] == pytest.approx(0.8 * (1 - accounted_for(network)[0]))
    assert provenance(eg.join_blockage(network, fire)).collapses is None
