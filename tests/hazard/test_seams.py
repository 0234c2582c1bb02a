"""Hazards and slopes where they meet the other studies, against figures worked out by hand."""

import pytest

import evacgis as eg
from tests.hazard.layers import band, write_raster, zones
from tests.hazard.test_on_paper import REFUGE, fates, mean, network, simulate, walkers
from tests.towns import points

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")


def test_steps_and_bridges_survive_the_saving_of_an_edited_network(tmp_path):
    gorge = write_raster(tmp_path / "h.tif", lambda x, y: -20 * (abs(x - 750) < 100))
    halves = [(0, 0), (500, 0)], [(500, 0), (1000, 0)]
    town = network(*halves, highway=["steps", "residential"], bridge=[None, "yes"])
    town.edges.loc[0, "p_block"] = 1e-9
    eg.export(simulate(town, terrain=gorge), tmp_path / "out")
    again = eg.run(tmp_path / "out" / "scenario.toml", progress=False)
    assert mean(again, "mean_time_s") == pytest.approx(500 / 0.5 + 500)
