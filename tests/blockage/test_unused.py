"""No setting is ignored in silence."""

import re
from pathlib import Path

import pandas as pd
import pytest

import evacgis as eg
from evacgis.core.kinds import Severity
from evacgis.network.model import provenance
from evacgis.settings import JOIN_KEYS, Blockage
from tests.blockage.test_estimate import STREET, houses
from tests.blockage.test_join_areas import cells, raster
from tests.towns import PLANE, lines

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
HOUSE = houses((10, 2, 20, 12))
CURVES = {"total_lambda": 6, "total_zeta": 0.3, "half_lambda": 5.5, "half_zeta": 0.3}
OWN_CLASSES = pd.DataFrame({"class": ["wood"], **CURVES})
UNUSED_WITH_A_RATE = {
    "path": HOUSE,
    "layer": "a",
    "encoding": "cp932",
    "crs": "EPSG:6675",
    "where": {"a": 1},
    "x_column": "x",
    "y_column": "y",
    "header_row": 2,
    "decimal": ",",
    "mix": {"wood_to_1960": 1},
    "fragility": OWN_CLASSES,
    "passable_width_m": 2,
    "intensity_scale": "mmi",
    "code_years": {"low": 1950},
    "debris": "wood",
    "storey_lost_share": 0.5,
    "height_column": "h",
    "height_unit": "ft",
    "storeys_column": "s",
    "storey_height_m": 4,
    "default_storeys": 3,
    "structure_column": "k",
    "structures": {"601": "wood"},
    "year_column": "y",
}
# As release 6e2b931 saved it.
SAVED_SECTION = """
[blockage]
default = 0.0
estimate = "width"
damage_rate = 0.2
passable_width_m = 1.0
height_unit = "m"
storey_height_m = 3.0
default_storeys = 2.0
"""


@pytest.fixture(scope="module")
def street():
    return eg.read_network(lines(STREET, width=4, p=0.1, id="a"))


def unused(outcome):
    """Return the keys that a network or a result says are not used."""
    messages = outcome.issues.query("kind == 'input_unused'")["message"]
    listed = [re.match(r"The settings? (.*?) (is|are) not used", text)[1] for text in messages]
    return [key for keys in listed for key in keys.split(", ")]


def test_the_cases_cover_every_key_of_an_estimate():
    used = {"estimate", "damage_rate", "intensity", "default", "note", "per"}
    used |= {"collapsed_column", "collapsed_values"}  # these are refused with a rate
    assert set(UNUSED_WITH_A_RATE) == set(Blockage.model_fields) - set(JOIN_KEYS) - used


@pytest.mark.parametrize("key", UNUSED_WITH_A_RATE)
def test_what_a_damage_rate_makes_unused(street, key):
    section = {key: UNUSED_WITH_A_RATE[key]}
    with pytest.warns(eg.EvacgisWarning, match=rf"blockage\.{key} is not used"):
        network = eg.estimate_blockage(street, "width", damage_rate=0.2, buildings=section)
    assert unused(network) == [f"blockage.{key}"]
    assert network.edges["p_block"][0] == pytest.approx(0.20217)


@pytest.mark.parametrize("keyword", ["buildings", "fragility"])
def test_a_missing_file_is_refused_though_it_is_not_needed(street, keyword):
    with pytest.raises(eg.EvacgisError, match=r"missing\.shp does not exist"):
        eg.estimate_blockage(street, "width", damage_rate=0.2, **{keyword: "missing.shp"})


def test_a_damage_rate_in_a_scenario(project):
    town = '[roads]\npath = "roads.shp"\n[refuges]\npath = "refuges.geojson"\n'
    Path("rate.toml").write_text(town + "[simulation]\nruns = 1\n" + SAVED_SECTION, "utf-8")
    assert unused(eg.run("rate.toml", progress=False)) == []
    with_file = {"overrides": {"blockage.path": "houses.gpkg"}, "progress": False}
    with pytest.raises(eg.EvacgisError, match=r"houses\.gpkg does not exist"):
        eg.run("rate.toml", **with_file)
    HOUSE.to_file("houses.gpkg")
    assert unused(eg.run("rate.toml", **with_file)) == ["blockage.path"]


@pytest.mark.parametrize(
    ("keywords", "keys"),
    [
        ({"passable_width_m": 2, "height_unit": "ft", "structures": {"1": "wood"}}, []),
        ({"method": "width", "mix": {"wood_to_1960": 1}, "default_storeys": 5}, []),
        ({"method": "width", "passable_width_m": 2}, ["passable_width_m"]),
        ({"method": "width", "buildings": None, "year_column": "y"}, ["year_column"]),
        ({"buildings": HOUSE[["geometry"]], "height_unit": "ft"}, ["height_unit"]),
        ({"buildings": HOUSE[["geometry"]], "structures": {"1": "wood"}}, ["structures"]),
        ({"code_years": {"low": 1950}}, ["code_years"]),
        ({"fragility": "hazus", "storey_lost_share": 0.5}, ["storey_lost_share"]),
        ({"fragility": {"path": OWN_CLASSES, "crs": 6675}}, ["fragility.crs"]),
        ({"intensity": {"path": cells((0, -9, 99, 99), 震度=6), "band": 2}}, ["intensity.band"]),
    ],
)
def test_what_an_estimate_from_an_intensity_does_not_use(street, keywords, keys):
    network = eg.estimate_blockage(street, **{"intensity": 6, "buildings": HOUSE} | keywords)
    assert unused(network) == [f"blockage.{key}" for key in keys]


def test_a_unit_with_no_widths():
    network = eg.read_network(lines(STREET), width_unit="ft")
    assert unused(eg.estimate_blockage(network, "width", damage_rate=0.2)) == ["roads.width_unit"]


@pytest.mark.parametrize(
    ("source", "keywords", "keys"),
    [
        (None, {"column": "p", "tolerance_m": 10.0, "unit": "fraction", "decimal": ","}, []),
        (None, {"column": "p", "tolerance_m": 5, "header_row": 2}, ["tolerance_m", "header_row"]),
        (None, {"default": 0.1, "unit": "percent"}, ["unit"]),
        (lines(STREET, p=0.1), {"column": "p", "tolerance_m": 5, "band": 1}, ["band"]),
        (lines(STREET, p=0.1, id="a"), {"column": "p", "join_on": "id", "crs": PLANE}, ["crs"]),
        (cells((-9, -9, 200, 9), p=0.1), {"column": "p", "tolerance_m": 5}, ["tolerance_m"]),
        ([{"column": "p", "default": 0.1}, {"default": 0.2}], {}, ["1.default"]),
        ([{"column": "p"}, {"default": 0.2}], {}, []),
    ],
)
def test_what_a_join_does_not_use(street, source, keywords, keys):
    network = eg.join_blockage(street, source, **keywords)
    assert unused(network) == [f"blockage.{key}" for key in keys]


def test_what_a_raster_does_not_use(tmp_path):
    network = eg.read_network(lines([(0, 50), (400, 50)]))
    path = raster(tmp_path / "cells.tif", [0.5] * 6)
    joined = eg.join_blockage(network, path, tolerance_m=5, no_data="0.5")
    assert unused(joined) == ["blockage.tolerance_m", "blockage.no_data"]
    estimated = eg.estimate_blockage(network, "width", intensity={"path": path, "column": "i"})
    assert unused(estimated) == ["blockage.intensity.column"]


@pytest.mark.parametrize(("bare_m", "severity"), [(40, Severity.MINOR), (60, None)])
def test_a_gap_in_the_data_is_minor_if_it_is_small(bare_m, severity):
    end = 1000 - bare_m
    roads = eg.read_network(lines([(0, 0), (end, 0)], [(end, 0), (1000, 0)], width=4))
    network = eg.estimate_blockage(roads, intensity=6, buildings=HOUSE)
    found = {issue.kind: issue.severity for issue in provenance(network).blockage_journal.issues}
    assert found["no_probability"] == (severity or Severity.SERIOUS)
    assert found["no_buildings"] == (severity or Severity.NOTABLE)
