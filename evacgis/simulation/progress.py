"""Showing how far the runs have come, within a long one too."""

import math
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import partial
from threading import Lock
from typing import TypeAlias

import numpy as np
from tqdm import tqdm

from evacgis.core.progress import progress_bar, say
from evacgis.core.text import Text, plural, sentences
from evacgis.kernels.evacuation.state import WALKING, Run

# Is told what share of some work is done.
Watch: TypeAlias = Callable[[float], None]

_REPORT_EVERY_S = 0.5
# Of a city's run, roughly: the first routes, and then the walking.
_FIRST_ROUTES_SHARE = 0.2
# The pace is judged after this long, and the user is told if the whole will take longer than that.
_JUDGE_AFTER_S = 15.0
_SLOW_S = 60.0


def split_watch(watch: Watch | None, parts: int) -> list[Watch | None]:
    """Return a watch for each of the even parts of some work."""
    if watch is None:
        return [None] * parts
    shares = [0.0] * parts

    def note(part: int, share: float) -> None:
        shares[part] = share
        watch(sum(shares) / parts)

    return [partial(note, part) for part in range(parts)]


class Gauge:
    """Tells a watch how far one evacuation has come, by the time walked and still to walk."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._reported_s = time.perf_counter()
        self._has_reported = False

    def end(self) -> None:
        """Report that the run is over, if it was long enough to report on at all."""
        if self._has_reported:
            self._watch(1.0)

    def read(self, run: Run) -> None:
        """Report on a run that is under way, unless that was done a moment ago."""
        if time.perf_counter() - self._reported_s >= _REPORT_EVERY_S:
            self._watch(_share_done(run))
            self._has_reported = True
            self._reported_s = time.perf_counter()


def _share_done(run: Run) -> float:
    clock = run.clock[0]
    walkers = run.walkers
    if clock["steps"] == 0:
        return float(_FIRST_ROUTES_SHARE * clock["started"] / len(walkers))
    now_s = (clock["steps"] - 1) * run.rules["step_s"][0]
    is_walking = walkers["status"] == WALKING
    to_go_m = run.town.graph.shortest.to_go[walkers["refuge"], walkers["ahead"]]
    end_s = np.minimum(walkers["due_s"] + to_go_m / walkers["speed_m_s"], run.rules["duration_s"])
    done_s = np.where(is_walking, now_s, walkers["stopped_s"]).sum()
    left_s = (end_s[is_walking] - now_s).clip(0).sum()
    walked = done_s / (done_s + left_s) if left_s else 1.0
    return float(_FIRST_ROUTES_SHARE + (1 - _FIRST_ROUTES_SHARE) * walked)


class Meter:
    """A progress bar over pieces of work, which also moves while they are under way."""

    def __init__(self, bar: tqdm, advice: Text | None, *, is_local: bool) -> None:
        self._bar = bar
        self._advice = advice
        self._is_local = is_local
        self._at_first = bar.n
        self._finished = bar.n
        self._under_way: dict[Hashable, float] = {}
        self._began_s = time.perf_counter()
        self._has_told = False
        self._lock = Lock()

    def watch(self, piece: Hashable, units: int = 1) -> Watch | None:
        """Return what a piece reports to, or None if no one would see it."""
        if self._bar.disable or not self._is_local:
            return None
        return partial(self._note, piece, units)

    def finish(self, piece: Hashable, units: int = 1) -> None:
        """Count a piece as done."""
        with self._lock:
            self._under_way.pop(piece, None)
            self._finished += units
            self._show()

    def _note(self, piece: Hashable, units: int, share: float) -> None:
        with self._lock:
            self._under_way[piece] = units * share
            self._show()

    def _show(self) -> None:
        if self._bar.disable:
            return
        done = self._finished + sum(self._under_way.values())
        self._bar.update(max(0, min(done, self._bar.total) - self._bar.n))
        taken_s = time.perf_counter() - self._began_s
        if self._has_told or taken_s < _JUDGE_AFTER_S or done <= self._at_first:
            return
        left_s = taken_s * (self._bar.total - done) / (done - self._at_first)
        if left_s > _SLOW_S:
            self._has_told = True
            estimate = plural(
                "This will take about {n:,} more minute.",
                "This will take about {n:,} more minutes.",
                math.ceil(left_s / 60),
            )
            say(sentences(estimate, self._advice))


@contextmanager
def metered(
    title: Text, total: int, *, shown: bool, is_local: bool, advice: Text | None, done: int = 0
) -> Iterator[Meter]:
    """Yield a meter. Where the work proves slow, it says how slow, and gives the advice."""
    with progress_bar(title, total, shown=shown, done=done) as bar:
        yield Meter(bar, advice, is_local=is_local)
