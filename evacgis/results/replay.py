"""One run in full: where everyone was, and what happened when."""

from dataclasses import dataclass
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Floats, Ints, Records
from evacgis.core.journal import WGS84
from evacgis.kernels.evacuation.state import (
    BLAMED,
    DELAYED,
    ENCOUNTERED,
    ENTERED,
    GUIDED,
    STOPPED,
    TURNED_AWAY,
)
from evacgis.simulation.engine import Case, Outcome
from evacgis.simulation.setup import Setup

# QGIS animates dates, so the quake is given one.
QUAKE_TIME = pd.Timestamp("2000-01-01")
_INTERVAL_S, _MOST_POINTS = 10.0, 200_000
_STATUSES = np.array(["walking", "arrived", "no_route", "timed_out", "no_room"])


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """One run, from `Result.replay`. Evacuees are numbered from 1.

    Attributes
    ----------
    trajectories
        Each evacuee's place at regular times and where they stop: `evacuee`, `time_s`, `status`.
    events
        `time_s`, `evacuee`, `event` and `edge_id`, at the junction concerned.
    blockages
        The blocked roads: `edge_id`, and `discovered_s`, when someone first met it.
    """

    trajectories: gpd.GeoDataFrame
    events: gpd.GeoDataFrame
    blockages: gpd.GeoDataFrame
    _setup: Setup
    _outcome: Outcome

    def __repr__(self) -> str:
        return (
            f"<Replay: {len(self._outcome.status):,} evacuees, {len(self.blockages):,} blockages, "
            f"{self.blockages['discovered_s'].count():,} of them met>"
        )


class Track(NamedTuple):
    """Every corner of one evacuee's walk, on the network's plane."""

    time_s: Floats
    xy: Floats
    status: str


def replay_run(setup: Setup, case: Case, run: int) -> Replay:
    """Simulate one run again, and keep all of it."""
    (blocked, _, origins, traits), crs = setup.trials.draw(run), setup.network.edges.crs
    outcome = setup.trials.engine.run(case, blocked, origins, traits=traits)
    met = outcome.events[outcome.events["kind"] == ENCOUNTERED]
    discovered_s = np.full(len(blocked), np.nan)
    np.fmin.at(discovered_s, met["item"], met["time_s"])
    blockages = gpd.GeoDataFrame(
        {"edge_id": setup.streets.parent[blocked], "discovered_s": discovered_s[blocked]},
        geometry=setup.streets.lines[blocked],
        crs=crs,
    )
    blockages.insert(2, "time", _dated(blockages["discovered_s"]))
    layers = _trajectories(setup, outcome), _events(setup, outcome.events, blocked), blockages
    trajectories, events, blockages = (layer.to_crs(WGS84) for layer in layers)
    return Replay(trajectories, events, blockages, setup, outcome)


def tracks(setup: Setup, outcome: Outcome, people: Ints) -> list[Track]:
    """Return the walks of some people, whose numbers are in order."""
    events = outcome.events[np.isin(outcome.events["person"], people)]
    events = events[np.argsort(events["person"], kind="stable")]
    shapes = setup.town.shapes
    walks = []
    for person, own in zip(
        people, np.split(events, np.flatnonzero(np.diff(events["person"])) + 1), strict=True
    ):
        times_s, places = [np.zeros(1)], [setup.streets.node_xy[own["node"][:1]]]
        for entered_s, arc, seconds in own[own["kind"] == ENTERED][
            ["time_s", "item", "seconds"]
        ].tolist():
            first, last = shapes.first_vertex[arc >> 1 : (arc >> 1) + 2]
            vertices = shapes.vertices[first:last][:: -1 if arc & 1 else 1]
            along_m = np.abs(vertices["along_m"] - vertices["along_m"][0])
            waited = int(entered_s > times_s[-1][-1] + 1e-6)
            times_s.append((entered_s + seconds * along_m / along_m[-1])[1 - waited :])
            places.append(np.column_stack([vertices["x"], vertices["y"]])[1 - waited :])
        time_s, xy, stopped_s = (
            np.concatenate(times_s),
            np.vstack(places),
            outcome.stopped_s[person],
        )
        # Someone who times out stops part of the way along a road.
        cut_s = np.r_[time_s[time_s < stopped_s - 1e-6], stopped_s]
        walks.append(Track(cut_s, _at(cut_s, time_s, xy), str(_STATUSES[outcome.status[person]])))
    return walks


def _at(when_s: Floats, time_s: Floats, xy: Floats) -> Floats:
    return np.column_stack([np.interp(when_s, time_s, axis) for axis in xy.T])


def _trajectories(setup: Setup, outcome: Outcome) -> gpd.GeoDataFrame:
    interval_s = _INTERVAL_S * np.ceil(max(1, outcome.stopped_s.sum() / _INTERVAL_S / _MOST_POINTS))
    walks = tracks(setup, outcome, np.arange(len(outcome.status)))
    times = [np.r_[np.arange(0, walk.time_s[-1], interval_s), walk.time_s[-1]] for walk in walks]
    xy = np.vstack([_at(own, walk.time_s, walk.xy) for own, walk in zip(times, walks, strict=True)])
    sizes, time_s = np.array([len(own) for own in times]), np.concatenate(times)
    last, until_s = np.cumsum(sizes) - 1, np.roll(time_s, -1)
    status = np.zeros(len(time_s), np.int64)
    status[last], until_s[last] = outcome.status, outcome.stopped_s.max() + interval_s
    columns = {
        "evacuee": np.repeat(np.arange(1, len(walks) + 1), sizes),
        "time_s": time_s,
        "status": _STATUSES[status],
        "time": _dated(time_s),
        "until": _dated(until_s),
    }
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=setup.network.edges.crs)


def _events(setup: Setup, events: Records, blocked: np.ndarray) -> gpd.GeoDataFrame:
    events = events[~np.isin(events["kind"], (ENTERED, DELAYED))]
    events = events[np.argsort(events["time_s"], kind="stable")]
    kind, item = events["kind"], events["item"]
    on_road = np.isin(kind, (ENCOUNTERED, BLAMED))
    piece = np.where(on_road, item, 0)
    is_first = ~pd.Series(events["person"]).duplicated().to_numpy()
    names = {
        "started": is_first,
        "rerouted": kind == GUIDED,
        "encounter": kind == ENCOUNTERED,
        "turned_away": kind == TURNED_AWAY,
        "inferred": (kind == BLAMED) & blocked[piece],
        "wrongly_blamed": kind == BLAMED,
    }
    ending = _STATUSES[np.where(kind == STOPPED, item, 0)]
    columns = {
        "time_s": events["time_s"],
        "evacuee": events["person"].astype(np.int64) + 1,
        "event": np.select(list(names.values()), list(names), ending),
        "edge_id": pd.Series(setup.streets.parent[piece], dtype="Int64").where(on_road),
        "time": _dated(events["time_s"]),
    }
    places = shapely.points(setup.streets.node_xy[events["node"]])
    return gpd.GeoDataFrame(columns, geometry=places, crs=setup.network.edges.crs)


def _dated(time_s: np.ndarray | pd.Series) -> pd.DatetimeIndex:
    return QUAKE_TIME + pd.to_timedelta(np.asarray(time_s), unit="s").round("ms")
