"""Simulating one town in two drawings, and saying how far the figures lie apart."""

import warnings
from functools import cache
from typing import NamedTuple

import evacgis as eg
from tests.drawing.drawings import drawn
from tests.drawing.layers import LAYERS, ORIGINS, REFUGES
from tests.drawing.towns import town_of

# How far each figure may lie from the plain drawing's, as a share of that.
BOUNDS = {"encounters": 0.15, "mean_time_s": 0.05, "cut_off_share": 0.20}
# The prefix of each policy's columns in `Result.runs`.
POLICIES = {"risk-weighted": "", "shortest": "baseline_"}
# Those of one run meet the same debris, so many runs of few people give the least error.
PEOPLE = 30


class Case(NamedTuple):
    seed: int
    drawing: str = "plain"
    tagged: bool = True
    layer: str = "polygon"
    origins: str = "junctions"
    refuges: str = "parks"
    per: str = "block"
    side: int = 12  # streets each way

    @property
    def town(self):
        return town_of(self.seed, self.side)

    @property
    def plain(self):
        """The case that this one must agree with."""
        origins = "50 m cells" if self.origins == "250 m cells" else self.origins
        return self._replace(drawing="plain", tagged=True, origins=origins)

    def __str__(self):
        tags = "tags" if self.tagged else "no tags"
        parts = [self.drawing, tags, self.layer, self.origins, self.refuges]
        return ", ".join([f"town {self.seed}", *parts])


class Deviation(NamedTuple):
    """From the plain drawing's figure, as a share of that."""

    figure: str
    policy: str
    share: float
    error: float  # one standard error

    @property
    def beyond_error(self):
        """What is left of it after allowing for two standard errors."""
        return abs(self.share) - 2 * self.error

    @property
    def is_within_bounds(self):
        return self.beyond_error <= BOUNDS[self.figure]

    def __str__(self):
        return f"{self.figure}, {self.policy}: {self.share:+.1%} ± {self.error:.1%}"


def quietly():
    return warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning)


@cache
def roads_of(case):
    with quietly():
        return eg.read_network(drawn(case.town, case.drawing, case.tagged))


def network_of(case):
    roads = roads_of(Case(case.seed, case.drawing, case.tagged, side=case.side))
    with quietly():
        return LAYERS[case.layer](roads, case.town, case.per)


@cache
def simulated(case, runs, draws):
    """Return the result. `draws` is the simulation's seed."""
    with quietly():
        return eg.simulate(
            network_of(case),
            REFUGES[case.refuges](case.town),
            evacuees={"count": PEOPLE, **ORIGINS[case.origins](case.town)},
            guidance={"policy": "risk-weighted"},
            runs=runs,
            seed=draws,
            jobs=1,
            progress=False,
        )


def deviations(case, runs, draws=0):
    """Compare each figure under each policy."""
    plain = simulated(case.plain, runs, draws).runs
    redrawn = simulated(case, runs, draws).runs
    return [
        Deviation(figure, policy, *_apart(redrawn[prefix + figure], plain[prefix + figure]))
        for figure in BOUNDS
        for policy, prefix in POLICIES.items()
    ]


def is_warned_of(case, runs, draws=0):
    """Tell whether the plain drawing's result says that its origins depend on the drawing."""
    return "origins_by_drawing" in set(simulated(case.plain, runs, draws).issues["kind"])


def _apart(redrawn, plain):
    """Runs are paired, since the same seed may put people in the same homes."""
    ratio = redrawn.mean() / plain.mean()
    return ratio - 1, (redrawn - ratio * plain).sem() / plain.mean()
