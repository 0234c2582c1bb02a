"""The same town gives the same figures, however it is drawn."""

import pytest

from tests.drawing.measuring import BOUNDS, Case, deviations, is_warned_of

RUNS = 300
# Every redrawing and every layer is here. tests/benchmarks/drawing.py has every pair of them.
CASES = [
    Case(1, "cut in four", True, "polygon", "junctions", "parks"),
    Case(1, "corner links", False, "polygon", "junctions", "parks"),
    Case(1, "everything", False, "polygon", "junctions", "parks"),
    Case(2, "cut at random", True, "line", "homes", "points"),
    Case(2, "corner crossings", False, "line", "homes", "points"),
    Case(1, "driveways", False, "raster", "homes", "parks"),
    Case(1, "reordered", True, "raster", "homes", "parks"),
    Case(2, "sidewalks", True, "width", "junctions", "points"),
    Case(1, "one district", True, "buildings", "homes", "parks"),
    Case(2, "plain", True, "polygon", "250 m cells", "parks"),
]


@pytest.mark.parametrize("case", CASES, ids=str)
def test_figures_stay_within_their_bounds(case):
    found = deviations(case, RUNS)
    assert [str(one) for one in found if not one.is_within_bounds] == []
    assert [str(one) for one in found if one.error > BOUNDS[one.figure] * 0.6] == [], "too few runs"


def test_default_origins_that_raise_the_cut_off_are_reported():
    """On centrelines every node is a default origin, as in the paper. Some here lie mid-block."""
    case = Case(2, "cut in four", True, "buildings", "junctions", "points")
    beyond = {one.figure for one in deviations(case, RUNS) if not one.is_within_bounds}
    assert beyond == {"cut_off_share"}
    assert is_warned_of(case, RUNS)
    assert not is_warned_of(CASES[0], RUNS)


def test_a_probability_for_each_edge_breaks_every_bound():
    found = deviations(Case(1, "cut in four", per="edge"), RUNS)
    assert [str(one) for one in found if one.is_within_bounds] == []
