"""Timing commands against each other, on a machine whose pace drifts from minute to minute."""

import contextlib
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from tests.benchmarks.common import SCENARIO, command, start
from tests.conftest import ROOT

RELEASE = "6e2b931"
TURN_S = 2  # in turns of 0.5 s, a command takes 5% longer than in these
POLL_S = 0.05


@contextlib.contextmanager
def release_environment():
    """Yield what makes a command the release's. Both versions' kernels are then compiled."""
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        subprocess.run(["git", "archive", "-o", archive, RELEASE, "evacgis"], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, folder)
        release = {"PYTHONPATH": folder}
        for name, environment in (("release", release), ("today", {})):
            command("run", SCENARIO, "--runs", 1, "--out", Path(folder, name), **environment)
        yield release


@dataclass
class Contender:
    """A command, and its share of the turns: such that at their targets all end together."""

    arguments: tuple
    turns: float = 1
    environment: dict = field(default_factory=dict)
    workers: tuple = ()  # other processes that work for it
    seconds: float = 0
    peak_gb: float = 0
    process: psutil.Popen | None = None

    @property
    def is_done(self):
        return self.process is not None and self.process.poll() is not None

    def take_turn(self, log):
        began = time.perf_counter()
        if self.process is None:
            self.process = start(self.arguments, log, **self.environment)
        for process in (self.process, *self.workers):
            process.resume()
        while not self.is_done and time.perf_counter() - began < self.turns * TURN_S:
            with contextlib.suppress(psutil.Error):
                self.peak_gb = max(self.peak_gb, self.process.memory_info().rss / 1e9)
            time.sleep(POLL_S)
        if not self.is_done:
            for process in (self.process, *self.workers):
                process.suspend()
        self.seconds += time.perf_counter() - began


def in_turns(*contenders):
    """Give each the whole machine in turn, while the others are paused, until all are done.

    They then meet the same fast and slow spells. A contender's time is the sum of its turns.
    """
    with tempfile.TemporaryFile() as log:
        try:
            while unfinished := [own for own in contenders if not own.is_done]:
                for contender in unfinished:
                    contender.take_turn(log)
        finally:
            for contender in contenders:
                if contender.process is not None and not contender.is_done:
                    contender.process.kill()  # or it would stay paused
                for worker in contender.workers:
                    worker.resume()
        log.seek(0)
        assert all(own.process.returncode == 0 for own in contenders), log.read().decode()


def speed_up(label, release_s, today_s, least):
    """Return the row that sets today's time beside the release's."""
    ratio = release_s / today_s
    value = f"{release_s:.3g} s / {today_s:.3g} s = {ratio:.2f}"
    return f"{label}: {RELEASE} / today", value, f"{least} or more", ratio >= least
