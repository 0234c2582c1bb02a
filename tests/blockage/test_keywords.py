"""Every key that an error names can be set in the call that raised it."""

import inspect

import pandas as pd
import pytest

import evacgis as eg
from evacgis.blockage import combine
from evacgis.settings import ESTIMATE_KEYS, JOIN_KEYS, Blockage
from tests.blockage.test_estimate import STREET, alone, houses
from tests.blockage.test_join_areas import cells, raster
from tests.towns import lines, points, two_ways

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
KEY_OF = {"source": "path", "buildings": "path", "method": "estimate"}
FUNCTIONS = [(eg.join_blockage, ESTIMATE_KEYS), (eg.estimate_blockage, JOIN_KEYS)]


def parameters(function):
    return list(inspect.signature(function).parameters.values())[1:]


@pytest.mark.parametrize(("function", "foreign"), FUNCTIONS)
def test_every_key_is_a_parameter_with_its_true_default(function, foreign):
    shown = {KEY_OF.get(one.name, one.name): one.default for one in parameters(function)}
    true = {key: field.default for key, field in Blockage.model_fields.items()}
    true["estimate"] = Blockage(intensity=6).estimate
    assert shown == {key: value for key, value in true.items() if key not in foreign}


@pytest.mark.parametrize("function", [eg.join_blockage, eg.estimate_blockage])
def test_every_parameter_is_typed_explained_and_passed_on(function, monkeypatch):
    class ReachedError(Exception):
        pass

    def stop(_, section, **values):
        raise ReachedError({**section, **values})

    monkeypatch.setattr(combine, "with_values", stop)
    given = {one.name: object() for one in parameters(function)}
    with pytest.raises(ReachedError) as reached:
        function(None, **given)
    assert reached.value.args[0] == {KEY_OF.get(name, name): given[name] for name in given}
    assert "Any" not in str(inspect.signature(function))
    headings = [line for line in inspect.getdoc(function).splitlines() if not line.startswith(" ")]
    assert set(given) <= set(", ".join(headings).split(", "))


def test_none_means_the_default_and_a_default_does_not_override_a_dict():
    network = eg.read_network(lines(STREET, width=4, p=50))
    section = {"column": "p", "unit": "percent"}
    for nones in ({}, {"unit": None, "tolerance_m": None, "default": None}):
        assert eg.join_blockage(network, section, **nones).edges["p_block"][0] == 0.5
    in_feet = {"path": houses((10, 2, 20, 12), height=6 / 0.3048), "height_unit": "ft"}
    for nones in ({}, {"height_unit": None, "passable_width_m": None}):
        edges = eg.estimate_blockage(network, intensity=6.4, buildings=in_feet, **nones).edges
        assert edges["p_block"][0] == pytest.approx(alone(3), rel=1e-4)


def joined(source, **keywords):
    network = eg.read_network(two_ways())
    return eg.join_blockage(network, source, **keywords).edges["p_block"].tolist()


@pytest.mark.parametrize(
    ("written", "named", "remedy", "expected"),
    [
        ([0.2, -99], "no_data", {"no_data": -99}, [0.2, 0]),
        (["1,000", "1,000"], "decimal", {"decimal": ","}, [1, 1]),
    ],
)
def test_the_remedy_for_a_value_of_a_join(written, named, remedy, expected):
    table = pd.DataFrame({"name": ["Straight", "Round"], "q": written})
    with pytest.raises(eg.EvacgisError, match=named):
        joined(table, column="q", join_on="name")
    assert joined(table, column="q", join_on="name", **remedy) == pytest.approx(expected)


def test_the_remedy_for_a_raster_of_two_bands(tmp_path):
    network = eg.read_network(lines([(0, 50), (400, 50)]))
    path = raster(tmp_path / "two.tif", [0.5] * 6, [0.25] * 6)
    with pytest.raises(eg.EvacgisError, match="band"):
        eg.join_blockage(network, path)
    assert eg.join_blockage(network, path, band=2).edges["p_block"][0] == pytest.approx(0.25)


def estimated(buildings, intensity=6.4, **keywords):
    network = eg.read_network(lines(STREET, width=4))
    network = eg.estimate_blockage(network, intensity=intensity, buildings=buildings, **keywords)
    return network.edges["p_block"][0]


def test_the_remedies_for_a_file_of_buildings(tmp_path):
    path = tmp_path / "buildings.gpkg"
    house = houses((10, 2, 20, 12), structure=601).to_crs(6675)
    mislabelled = house.set_crs(4326, allow_override=True)
    for name in ("old", "new"):
        mislabelled.to_file(path, layer=name)
    remedies = {}
    for key, value in {"layer": "new", "crs": 6675, "structures": {"601": "wood"}}.items():
        with pytest.raises(eg.EvacgisError, match=rf"blockage\.{key}"):
            estimated(path, **remedies)
        remedies[key] = value
    assert estimated(path, **remedies) == pytest.approx(alone(3), rel=1e-4)


def test_the_remedy_for_a_mark_in_the_intensity():
    zones = cells((-9, -9, 200, 20), (300, 0, 400, 9), intensity=[6.4, -99])
    with pytest.raises(eg.EvacgisError, match=r"blockage\.intensity\.no_data"):
        estimated(houses((10, 2, 20, 12)), zones)
    found = estimated(houses((10, 2, 20, 12)), {"path": zones, "no_data": -99})
    assert found == pytest.approx(alone(3), rel=1e-4)


@pytest.mark.parametrize("key", ["width_column", "lanes_column"])
def test_a_wrong_column_of_the_roads_is_told_where_it_is_set_and_refused_where_needed(key):
    missing = rf"no column 'w', which roads\.{key}"
    with pytest.warns(eg.EvacgisWarning, match=missing):
        network = eg.read_network(two_ways(), **{key: "w"})
    with pytest.raises(eg.EvacgisError, match=missing):
        eg.estimate_blockage(network, "width", damage_rate=0.1)


def test_no_tolerance_is_offered_for_roads_made_safe():
    network = eg.join_blockage(eg.read_network(two_ways()), column="p")
    far_off = {"reinforced": lines([(900, 900), (990, 900)])}
    with pytest.raises(eg.EvacgisError, match=r"Check the CRS of both\.$"):
        eg.simulate(network, points((300, 0)), simulation=far_off, runs=1, progress=False)
