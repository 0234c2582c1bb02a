"""How far redrawing a town moves its figures. Each ± is one standard error."""

from itertools import product

from tests.drawing.drawings import REDRAWINGS
from tests.drawing.layers import LAYERS, REFUGES
from tests.drawing.measuring import BOUNDS, Case, deviations, is_warned_of

TOWNS = 3
RUNS = 200
# The worst of many cases owes much to chance, so the worst few are measured again on fresh draws.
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
    yield from _worst_of("Default origins", [one for one in cases() if one.origins == "junctions"])
    yield from _worst_of("Homes or cells", [one for one in cases() if one.origins != "junctions"])


def _worst_of(title, group):
    yield f"{title}: cases of {RUNS} runs", str(len(group))
    screened = [(case, one) for case in group for one in deviations(case, RUNS)]
    suspects = {_worst(screened, figure)[0] for figure in BOUNDS}
    # Cutting every corner shortens walks by too little for the first pass to show.
    suspects.add(next(case for case in group if case.drawing == "everything"))
    yield f"  measured again in {FRESH_RUNS:,} fresh runs", str(len(suspects))
    fresh = [(case, one) for case in suspects for one in deviations(case, FRESH_RUNS, draws=1)]
    for figure, bound in BOUNDS.items():
        case, worst = _worst(fresh, figure)
        label = f"  {figure}, {worst.policy}"
        yield label, _shown(worst), f"within {bound:.0%}", worst.is_within_bounds
        yield f"    {case}", "warned of" if is_warned_of(case, FRESH_RUNS, draws=1) else ""


def _worst(found, figure):
    """Return the case, and its deviation, that is farthest out after allowing for its error."""
    of_figure = [(case, one) for case, one in found if one.figure == figure]
    return max(of_figure, key=lambda pair: abs(pair[1].share) - pair[1].error)


def _shown(deviation):
    return f"{deviation.share:+.1%} ± {deviation.error:.1%}"
