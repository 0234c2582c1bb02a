"""The finished runs of a sweep, kept on disk so that it can resume."""

import hashlib
import sqlite3
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError, EvacgisWarning
from evacgis.kernels.jit import source_digest
from evacgis.settings import Guidance
from evacgis.simulation.setup import Setup

FILE_NAME = ".evacgis-sweep.sqlite"


class Checkpoint:
    """Figures by mode, guidance and run, for one set of inputs."""

    def __init__(self, database: sqlite3.Connection, digest: str) -> None:
        self._database, self._digest = database, digest

    def read(self, mode: str, guidance: Guidance, runs: range) -> list[tuple[int, Floats]]:
        """Return each of the `runs` that is finished, with its figures."""
        rows = self._database.execute(
            "SELECT run, figures FROM runs WHERE inputs = ? AND name = ? AND run >= ? AND run < ?",
            (self._digest, _name(mode, guidance), runs.start, runs.stop),
        )
        return [(run, np.frombuffer(figures, "<f8")) for run, figures in rows]

    def write(self, mode: str, guidances: Sequence[Guidance], run: int, rows: Floats) -> None:
        """Keep one trial's figures."""
        values = [
            (self._digest, _name(mode, guidance), run, row.astype("<f8").tobytes())
            for guidance, row in zip(guidances, rows, strict=True)
        ]
        with self._database:
            self._database.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?)", values)


@contextmanager
def open_checkpoint(folder: Path | None, setup: Setup) -> Iterator[Checkpoint | None]:
    """Yield the folder's checkpoint for these inputs. What it holds for others is left there."""
    if folder is None:
        yield None
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(folder / FILE_NAME, timeout=1)) as database:
            _prepare(database, digest := _digest(setup))
            yield Checkpoint(database, digest)
    except (OSError, sqlite3.Error) as error:
        raise EvacgisError(
            f"The sweep's progress cannot be kept in {folder / FILE_NAME}: {error}. If another "
            "sweep is using that folder, choose a different one. Else delete the file to "
            "start afresh."
        ) from None


def _prepare(database: sqlite3.Connection, digest: str) -> None:
    database.execute(
        "PRAGMA locking_mode = EXCLUSIVE"
    )  # a second sweep would overwrite the results
    database.execute("BEGIN EXCLUSIVE")
    database.execute(
        "CREATE TABLE IF NOT EXISTS runs (inputs TEXT, name TEXT, run INT, figures BLOB, "
        "PRIMARY KEY (inputs, name, run))"
    )
    stored = database.execute("SELECT DISTINCT inputs FROM runs").fetchall()
    database.commit()
    if stored and (digest,) not in stored:
        warnings.warn(
            "The inputs, the settings or evacgis have changed since the unfinished sweep in this "
            "folder, so this one was started afresh.",
            EvacgisWarning,
            stacklevel=6,
        )


@cache
def _name(mode: str, guidance: Guidance) -> str:
    return (
        f"{mode} {guidance.model_dump_json(include={'policy', 'k', 'risk_weight_m', 'max_detour'})}"
    )


def _digest(setup: Setup) -> str:
    """Sum up all that decides a run's figures, other than its number, mode and guidance."""
    case, draws, digest = setup.case, setup.draws, hashlib.sha256()

    def add(part: Any) -> None:
        if isinstance(part, tuple):
            for inner in part:
                add(inner)
        else:
            digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
            digest.update(b"|")

    add((source_digest(), np.__version__, setup.town, draws.parent, draws.replay))
    add((draws.groups, draws.no_app_share))
    add((draws.origins.node, draws.origins.weight, draws.origins.drawn, case.speed_kmh))
    add(
        (
            case.communication.model_dump(exclude={"mode"}),
            case.simulation.model_dump(exclude={"runs"}),
        )
    )
    return digest.hexdigest()
