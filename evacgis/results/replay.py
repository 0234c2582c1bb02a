"""One run in full: where everyone was, and what happened when."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from evacgis.core.arrays import Flags, Floats, Geometries, Ints, Records
from evacgis.core.batches import batched
from evacgis.core.journal import WGS84
from evacgis.kernels.evacuation.state import (
    BLAMED,
    CAUGHT,
    DELAYED,
    ENCOUNTERED,
    ENTERED,
    GUIDED,
    STOPPED,
    TURNED_AWAY,
    WALKING,
)
from evacgis.presentation.maps import Walk
from evacgis.results.tracks import Samples, sample_walks, tracks
from evacgis.simulation.engine import Case, Outcome
from evacgis.simulation.runner import WholeRun
from evacgis.simulation.setup import Setup

# QGIS animates dates, so the quake is given one.
QUAKE_TIME = pd.Timestamp("2000-01-01")
_INTERVAL_S = 10.0
_MOST_POINTS = 200_000
# More walks than this would make a map too heavy to use.
MOST_WALKS = 500
_STATUSES = np.array(["walking", "arrived", "no_route", "timed_out", "no_room", "caught"], object)


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """One run, from `Result.replay`. Evacuees are numbered from 1.

    Attributes
    ----------
    trajectories : GeoDataFrame
        Each evacuee's place at regular times and where they stop: `evacuee`, `time_s`, `status`.
    events : GeoDataFrame
        `time_s`, `evacuee`, `event` and `edge_id`, at the junction concerned; or, for one who is
        caught, at the very place.
    blockages : GeoDataFrame
        The blocked roads: `edge_id`, and `discovered_s`, when someone first met it.
    """

    trajectories: gpd.GeoDataFrame
    events: gpd.GeoDataFrame
    blockages: gpd.GeoDataFrame
    walks: Sequence[Walk]  # of up to `MOST_WALKS` evacuees

    def __repr__(self) -> str:
        return (
            f"<Replay: {self.trajectories['evacuee'].max():,} evacuees, "
            f"{len(self.blockages):,} blockages, {self.blockages['discovered_s'].count():,} met>"
        )


def evenly_spread(count: int, most: int) -> Ints:
    """Return up to `most` positions. The first few rows of a layer would all be in one district."""
    return np.unique(np.linspace(0, count - 1, most).astype(np.int64))


class Replays:
    """Gives any run in full. The first was kept, and the others are simulated again."""

    def __init__(self, setup: Setup, case: Case, first: WholeRun) -> None:
        self._setup = setup
        self._case = case
        self._first = first

    def __call__(self, run: int) -> Replay:
        """Return the run of that number."""
        if run == 1:
            return _replay(self._setup, self._first)
        runner = self._setup.runner
        start = runner.start(run)
        return _replay(self._setup, WholeRun(start, runner.evacuate(self._case, start)))


def _replay(setup: Setup, run: WholeRun) -> Replay:
    start, outcome = run
    catches = setup.runner.persons(start, outcome).catches if setup.strikes else None
    shown = evenly_spread(len(outcome.status), MOST_WALKS)
    to_degrees = Transformer.from_crs(setup.network.edges.crs, WGS84, always_xy=True)
    walks = [
        Walk(
            time_s=track.time_s,
            lon_lat=np.column_stack(to_degrees.transform(*track.xy.T.tolist())),
            status=str(_STATUSES[outcome.status[person]]),
        )
        for person, track in zip(shown, tracks(setup, run, catches, shown), strict=True)
    ]
    points = outcome.stopped_s.sum() / _INTERVAL_S
    interval_s = _INTERVAL_S * np.ceil(max(1, points / _MOST_POINTS))
    samples = sample_walks(setup, run, catches, interval_s)
    return Replay(
        trajectories=_trajectories(setup, outcome, samples, interval_s, to_degrees),
        events=_events(setup, run, samples.xy[samples.last], to_degrees),
        blockages=_blockages(setup, outcome.events, start.blocked).to_crs(WGS84),
        walks=walks,
    )


def _points(xy: Floats, to_degrees: Transformer) -> gpd.array.GeometryArray:
    def points(batch: Floats) -> Geometries:
        # pyproj would take an array of one value for a number, and numpy warns of that.
        return np.asarray(shapely.points(*to_degrees.transform(*batch.T.tolist())))

    return gpd.array.GeometryArray(batched(points, xy), crs=WGS84)


def stored_replay(
    trajectories: gpd.GeoDataFrame, events: gpd.GeoDataFrame, blockages: gpd.GeoDataFrame
) -> Replay:
    """Return a replay from its layers. Its walks go straight from one stored point to the next."""
    shown = 1 + evenly_spread(trajectories["evacuee"].max(), MOST_WALKS)
    walks = [
        Walk(own["time_s"].to_numpy(), own.get_coordinates().to_numpy(), own["status"].iloc[-1])
        for _, own in trajectories[trajectories["evacuee"].isin(shown)].groupby("evacuee")
    ]
    return Replay(trajectories, events.astype({"edge_id": "Int64"}), blockages, walks)


def _blockages(setup: Setup, events: Records, blocked: Flags) -> gpd.GeoDataFrame:
    met = events[events["kind"] == ENCOUNTERED]
    view = setup.town.sight.edges["view_id"]
    first_met_s = np.full(len(blocked), np.nan)
    np.fmin.at(first_met_s, view[met["item"]], met["time_s"])
    discovered_s = first_met_s[view]
    columns = {
        "edge_id": setup.streets.parent[blocked],
        "discovered_s": discovered_s[blocked],
        "time": dated(discovered_s[blocked]),
    }
    lines = setup.streets.lines[blocked]
    return gpd.GeoDataFrame(columns, geometry=lines, crs=setup.network.edges.crs)


def _trajectories(
    setup: Setup, outcome: Outcome, samples: Samples, interval_s: float, to_degrees: Transformer
) -> gpd.GeoDataFrame:
    person, time_s, xy, last = samples
    until_s = np.roll(time_s, -1)
    # The replay goes on until the hazard has taken its last road, or the run ends.
    last_struck_s = setup.town.land.stretches["struck_s"].max(initial=0)
    hazard_s = min(last_struck_s, setup.scenario.simulation.duration_s)
    until_s[last] = max(outcome.stopped_s.max(), hazard_s) + interval_s
    status = np.full(len(time_s), WALKING)
    status[last] = outcome.status
    columns = {
        "evacuee": person + 1,
        "time_s": time_s,
        "status": _STATUSES[status],
        "time": dated(time_s),
        "until": dated(until_s),
    }
    return gpd.GeoDataFrame(columns, geometry=_points(xy, to_degrees))


def _events(
    setup: Setup, run: WholeRun, end_xy: Floats, to_degrees: Transformer
) -> gpd.GeoDataFrame:
    events = run.outcome.events
    events = events.take(np.flatnonzero((events["kind"] != ENTERED) & (events["kind"] != DELAYED)))
    events = events.take(np.argsort(events["time_s"], kind="stable"))
    kind = events["kind"]
    item = events["item"]
    on_road = np.isin(kind, (ENCOUNTERED, BLAMED))
    piece = np.where(on_road, item, 0)
    is_first = ~pd.Series(events["person"]).duplicated().to_numpy()
    names = {
        "started": is_first,
        "rerouted": kind == GUIDED,
        "encounter": kind == ENCOUNTERED,
        "turned_away": kind == TURNED_AWAY,
        "inferred": (kind == BLAMED) & run.start.in_blocked_view[piece],
        "wrongly_blamed": kind == BLAMED,
    }
    words = np.array([*names, *_STATUSES], object)
    word = np.select(list(names.values()), range(len(names)), len(names) + item)
    columns = {
        "time_s": events["time_s"],
        "evacuee": events["person"].astype(np.int64) + 1,
        "event": words[word],
        "edge_id": pd.Series(setup.streets.parent[piece], dtype="Int64").where(on_road),
        "time": dated(events["time_s"]),
    }
    xy = setup.streets.node_xy[events["node"]]
    is_caught = (kind == STOPPED) & (item == CAUGHT)
    xy[is_caught] = end_xy[events["person"][is_caught]]
    return gpd.GeoDataFrame(columns, geometry=_points(xy, to_degrees))


def dated(time_s: np.ndarray | pd.Series) -> pd.DatetimeIndex:
    """Return times after the quake as dates."""
    return QUAKE_TIME + pd.to_timedelta(np.asarray(time_s), unit="s").round("ms")
