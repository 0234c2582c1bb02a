"""The blocks of a town, and their risks, are the same however it is drawn."""

import numpy as np
import pytest
import shapely

import evacgis as eg
from evacgis.blockage.risk import risk_of
from tests.drawing.drawings import REDRAWINGS, drawn
from tests.drawing.layers import LAYERS
from tests.drawing.measuring import Case, network_of, quietly, roads_of

SIDE = 6
# A raster is read every half metre. Buildings are sighted every metre, so a metre of one at a
# corner can pass to the next block.
SAMPLING = {"raster": {"rel": 0.02}, "buildings": {"abs": 0.005}}


def in_plain(edges, plain):
    """Return the edge of the plain drawing that each centreline is part of."""
    middles = edges.geometry.interpolate(0.5, normalized=True)
    return plain.iloc[shapely.STRtree(plain.geometry).nearest(middles)]


def assert_same_blocks(edges, plain):
    streets = edges[edges["drawn_as"] == "street"]
    was = in_plain(streets, plain)
    assert streets["street_part"].tolist() == was["street_part"].tolist()
    pairs = set(zip(streets["street_block"], was["street_block"], strict=True))
    assert len(pairs) == streets["street_block"].nunique() == plain["street_block"].nunique()
    for drawn_as, extras in edges[edges["drawn_as"] != "street"].groupby("drawn_as"):
        assert "street" not in set(extras["street_part"]), drawn_as


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(("drawing", "tagged"), REDRAWINGS)
def test_the_same_stretches_make_the_same_blocks(seed, drawing, tagged):
    case = Case(seed, drawing, tagged, side=SIDE)
    edges = roads_of(case).edges
    assert_same_blocks(edges, roads_of(case.plain).edges)
    for drawn_as, part in (("sidewalk", "side"), ("driveway", "link")):
        ways = edges[edges["drawn_as"] == drawn_as]
        rightly_m = ways["length_m"][ways["street_part"] == part].sum()
        assert rightly_m >= 0.99 * ways["length_m"].sum(), drawn_as


@pytest.mark.parametrize("seed", [1, 2])
def test_with_no_tags_or_widths_the_middle_way_is_the_street(seed):
    case = Case(seed, side=SIDE)
    with quietly():
        network = eg.read_network(drawn(case.town, "everything", False).drop(columns="width"))
    assert_same_blocks(network.edges, roads_of(case).edges)


@pytest.mark.parametrize("layer", LAYERS)
@pytest.mark.parametrize(("seed", "tagged"), [(1, True), (2, False)])
def test_each_block_keeps_its_risk(layer, seed, tagged):
    case = Case(seed, "everything", tagged, layer, side=SIDE)
    plain = network_of(case.plain).edges
    streets = network_of(case).edges.query("drawn_as == 'street'")
    block = in_plain(streets, plain)["street_block"]
    risk = np.bincount(block, risk_of(streets["p_block"].to_numpy()))
    expected = np.bincount(plain["street_block"], risk_of(plain["p_block"].to_numpy()))
    assert risk.sum() == pytest.approx(expected.sum(), rel=0.002)
    assert risk == pytest.approx(expected, **SAMPLING.get(layer, {"rel": 1e-4}))
