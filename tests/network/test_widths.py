"""Widths from classes, and columns that give none."""

import pytest

import evacgis as eg
from evacgis.core.journal import Journal
from evacgis.network.widths import road_widths
from tests.towns import lines

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
GSI = ["3m未満", "3m-5.5m未満", "5.5m-13m未満", "13m-19.5m未満", "19.5m以上", "不明"]
SPELT_OUT = ["３．０ｍ未満", "3m以上5.5m未満", "5.5m以上 13.0m未満", "13～19.5m未満", "≥19.5", None]


def widths(named=None, **columns):
    rows = len(next(iter(columns.values())))
    roads = lines(*([(10 * n, 0), (10 * n + 10, 0)] for n in range(rows)), **columns)
    journal = Journal()
    width_m, source = road_widths(eg.read_network(roads, width_column=named), journal)
    return width_m.tolist(), source.tolist(), " ".join(str(i.message) for i in journal.issues)


@pytest.mark.parametrize(
    ("named", "columns"),
    [
        ("rnkWidth", {"rnkWidth": GSI}),
        ("w", {"w": SPELT_OUT}),
        (None, {"幅員区分": GSI}),
        (None, {"rnkWidth": [0, 1, 2, 3, 4, 6]}),
        (None, {"vt_rnkwidth": GSI}),
        ("N13_006", {"N13_006": [1.0, 2, 3, 4, 5, 6]}),
    ],
)
def test_each_class_has_its_width_and_is_said_to_be_assumed(named, columns):
    width_m, source, said = widths(named, **columns)
    assert width_m == [2, 4.25, 9.25, 16.25, 19.5, 4]
    assert source == ["width_class"] * 5 + ["assumed"]
    assert "only a class of width for 5 roads. Assumed: 2 m for" in said
    assert "unreadable" not in said


def test_a_measure_beats_a_class():
    assert widths(Width=[2.8, None], rnkWidth=GSI[:2])[:2] == (
        [2.8, 4.25],
        ["measured", "width_class"],
    )
    assert widths(width=["2.8", "3m未満"])[0] == [2.8, 2]


def test_codes_of_an_unknown_publisher_are_not_taken_for_metres():
    with pytest.raises(eg.EvacgisError, match="幅員区分 = '1' is a code"):
        widths("幅員区分", 幅員区分=[1, 2])
    width_m, _, said = widths(幅員区分=[1, 2])
    assert width_m == [4, 4]
    assert "is a code" in said


@pytest.mark.parametrize("cells", [["narrow", "wide"], [0, 0], [None, None], [3500, 6000]])
def test_a_column_that_gives_no_width_is_never_passed_over(cells):
    with pytest.raises(eg.EvacgisError, match="w gives no road a width"):
        widths("w", w=cells)
    assert "width gives no road a width" in widths(width=cells)[2]


def test_a_column_that_may_hold_widths_is_pointed_out():
    assert "though 道路幅員 may hold them" in widths(道路幅員=[3, 5])[2]
    assert widths(maxwidth=[3, 5])[2] == ""
