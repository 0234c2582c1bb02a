"""How far redrawing a town moves its figures. Each ± is one standard error."""

from itertools import product

from tests.drawing.drawings import REDRAWINGS
from tests.drawing.layers import LAYERS, REFUGES
from tests.drawing.measuring import BOUNDS, Case, deviations

TOWNS = 3
RUNS = 200
# The worst of many cases owes much to chance, so the worst few are measured again on fresh draws.
SUSPECTS = 2
FRESH_RUNS = 1500


def cases():
    """Every redrawing under every layer. The towns, origins and refuges take turns."""
    places = list(product(("junctions", "homes"), REFUGES))
    for number, layer in enumerate(LAYERS):
        seed = 1 + number % TOWNS
        for turn, (drawing, tagged) in enumerate(REDRAWINGS, number):
            yield Case(seed, drawing, tagged, layer, *places[turn % len(places)])
        for refuges in REFUGES:
            yield Case(seed, layer=layer, origins="250 m cells", refuges=refuges)


def measure():
    screened = {case: deviations(case, RUNS) for case in cases()}
    yield f"Cases, each of {RUNS} runs under two policies", str(len(screened))
    for figure, bound in BOUNDS.items():
        worst = {case: _worst(found, figure) for case, found in screened.items()}
        suspects = sorted(worst, key=lambda case: -_surely(worst[case]))[:SUSPECTS]
        for case in suspects:
            fresh = _worst(deviations(case, FRESH_RUNS, draws=1), figure)
            yield f"{figure}: {case}", ""
            yield f"  {RUNS} runs, {worst[case].policy}", _shown(worst[case])
            label = f"  {FRESH_RUNS:,} fresh runs, {fresh.policy}"
            yield label, _shown(fresh), f"within {bound:.0%}", fresh.is_within_bounds


def _surely(deviation):
    return abs(deviation.share) - deviation.error


def _worst(found, figure):
    return max((deviation for deviation in found if deviation.figure == figure), key=_surely)


def _shown(deviation):
    return f"{deviation.share:+.1%} ± {deviation.error:.1%}"
