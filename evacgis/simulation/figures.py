"""The numbers of one run, and their means and intervals over many."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from evacgis.core.arrays import Flags, Floats, Ints, Records
from evacgis.kernels.evacuation.state import (
    ARRIVED,
    BLAMED,
    DELAYED,
    ENCOUNTERED,
    ENTERED,
    NO_ROOM,
    NO_ROUTE,
    TIMED_OUT,
    TURNED_AWAY,
)
from evacgis.simulation.engine import Outcome

TIME_STEPS = 2000
RESULTS = ("encounters", "mean_time_s", "max_time_s", "arrived_share")
DETAILS = (
    "no_route_share",
    "timed_out_share",
    "no_room_share",
    "turned_away",
    "missed",
    "wrongly_blamed",
)
# With the times over those who arrived on shortest paths too.
FIGURES = [*RESULTS, *DETAILS]
FIGURES += [f"paired_{case}{time}_time_s" for case in ("", "baseline_") for time in ("mean", "max")]


def encounters(outcome: Outcome, parent: Ints) -> Records:
    """Return each evacuee's first encounter with an edge, whichever side of a refuge it was on."""
    met = outcome.events[outcome.events["kind"] == ENCOUNTERED]
    pair = met["person"].astype(np.int64) * len(parent) + parent[met["item"]]
    return np.asarray(met[np.unique(pair, return_index=True)[1]])


def run_figures(outcome: Outcome, blocked: Flags, parent: Ints) -> dict[str, float]:
    """Return a run's `RESULTS` and `DETAILS`."""
    kind, item = outcome.events["kind"], outcome.events["item"]
    share = np.bincount(outcome.status, minlength=NO_ROOM + 1) / len(outcome.status)
    return {
        "encounters": len(encounters(outcome, parent)),
        **_times(outcome, outcome.status == ARRIVED),
        "arrived_share": share[ARRIVED],
        "no_route_share": share[NO_ROUTE],
        "timed_out_share": share[TIMED_OUT],
        "no_room_share": share[NO_ROOM],
        "turned_away": int(np.count_nonzero(kind == TURNED_AWAY)),
        "missed": int(outcome.missed.sum()),
        "wrongly_blamed": int(np.count_nonzero(~blocked[item[kind == BLAMED]])),
    }


def paired_times(outcome: Outcome, baseline: Outcome) -> dict[str, float]:
    """Return both cases' times over the evacuees who arrived in both.

    Over each case's own arrivals, guidance that saved a far-off person would look slower.
    """
    both = (outcome.status == ARRIVED) & (baseline.status == ARRIVED)
    return _times(outcome, both, "paired_") | _times(baseline, both, "paired_baseline_")


def _times(outcome: Outcome, who: Flags, prefix: str = "") -> dict[str, float]:
    times_s = outcome.stopped_s[who]
    mean_s, max_s = (times_s.mean(), times_s.max()) if len(times_s) else (np.nan, np.nan)
    return {f"{prefix}mean_time_s": mean_s, f"{prefix}max_time_s": max_s}


@dataclass
class Counts:
    """Where things happened. They are summed in the order of the runs, whatever the cores."""

    walkers: Ints  # by edge
    edge_encounters: Ints
    node_encounters: Ints
    delay_s: Floats  # by edge
    arrivals: Ints  # by refuge
    arrived_at: Ints  # by the first of `TIME_STEPS` + 1 even times at which they are there

    def plus(self, other: "Counts") -> "Counts":
        """Return these counts with another run's added."""
        return Counts(
            **{name: values + getattr(other, name) for name, values in vars(self).items()}
        )


def run_counts(
    outcome: Outcome, parent: Ints, nodes: int, refuges: int, duration_s: float
) -> Counts:
    """Count by the network's own edges. Someone who walks an edge twice is one walker."""
    events, edges = outcome.events, int(parent[-1]) + 1
    entered, met = events["kind"] == ENTERED, encounters(outcome, parent)
    person = events["person"][entered].astype(np.int64)
    walked = np.sort(person * edges + parent[events["item"][entered] >> 1])
    delayed = events[events["kind"] == DELAYED]
    arrived_s = outcome.stopped_s[outcome.status == ARRIVED]
    return Counts(
        np.bincount(walked[np.diff(walked, prepend=-1) != 0] % edges, minlength=edges),
        np.bincount(parent[met["item"]], minlength=edges),
        np.bincount(met["node"], minlength=nodes),
        np.bincount(parent[delayed["item"]], delayed["seconds"], edges).astype(float),
        np.bincount(outcome.refuge[outcome.status == ARRIVED], minlength=refuges),
        np.bincount(
            np.ceil(arrived_s / duration_s * TIME_STEPS).astype(np.int64), minlength=TIME_STEPS + 1
        ),
    )


def estimate(values: Floats, low: float = -np.inf, high: float = np.inf) -> dict[str, Any]:
    """Return the mean over runs and its 95% interval (Student's t), kept within the bounds.

    A run in which no one arrived has no time, and is left out of that mean.
    """
    values = values[~np.isnan(values)]
    if len(values) == 0:
        return {"mean": None, "ci95": None, "status": "no_arrivals"}
    mean = float(values.mean())
    if len(values) == 1:
        return {"mean": mean, "ci95": None, "status": "one_run"}
    half = float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))
    return {"mean": mean, "ci95": [max(low, mean - half), min(high, mean + half)], "status": "ok"}


def estimate_all(runs: Any, names: tuple[str, ...]) -> dict[str, Any]:
    """Estimate the named columns of a table of runs."""
    return {
        name: estimate(runs[name].to_numpy(float), 0.0, 1.0 if name.endswith("share") else np.inf)
        for name in names
    }


def change(values: Floats, baseline: Floats) -> dict[str, Any]:
    """Estimate the difference run by run, and the same in percent of the baseline's mean."""
    difference = values - baseline
    known = ~np.isnan(difference)
    percent = {"mean": None, "ci95": None, "status": "no_baseline"}
    if known.any() and (scale := baseline[known].mean()) > 0:
        ratio = difference[known].mean() / scale
        # The delta method: the baseline's own scatter widens or narrows the interval too.
        percent = estimate(100 * (ratio + (difference - ratio * baseline) / scale), -100.0)
    return {**estimate(difference), "percent": percent}


def changes(runs: Any, baseline: Any) -> dict[str, Any]:
    """Estimate the paired change in each of the `RESULTS`, from two tables of the same runs."""
    pairs = {
        name: (runs[f"paired_{name}"], runs[f"paired_baseline_{name}"])
        if name.endswith("time_s")
        else (runs[name], baseline[name])
        for name in RESULTS
    }
    return {name: change(a.to_numpy(float), b.to_numpy(float)) for name, (a, b) in pairs.items()}
