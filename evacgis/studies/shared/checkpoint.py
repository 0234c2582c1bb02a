"""The finished runs of a sweep, kept on disk so that it can resume."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.core.causes import cause_of
from evacgis.core.errors import EvacgisError, warn
from evacgis.core.text import Text, sentences
from evacgis.settings import Guidance, Mode
from evacgis.simulation.fingerprints import digest_of
from evacgis.simulation.runner import SHORTEST
from evacgis.simulation.setup import Setup

FILE_NAME = ".evacgis-sweep.sqlite"


class Checkpoint:
    """Figures by mode, guidance and run, for one set of inputs."""

    def __init__(self, database: sqlite3.Connection, digest: str) -> None:
        self._database = database
        self._digest = digest

    def read(
        self, cases: Iterable[tuple[Mode, Guidance]], runs: range
    ) -> Iterator[tuple[tuple[Mode, Guidance], int, Floats]]:
        """Yield the case, the run and the figures, for each of these that is finished."""
        by_name = {_name(*case): case for case in cases}
        rows = self._database.execute(
            "SELECT name, run, figures FROM runs WHERE inputs = ? AND run >= ? AND run < ?",
            (self._digest, runs.start, runs.stop),
        )
        for name, run, figures in rows:
            if name in by_name:
                yield by_name[name], run, np.frombuffer(figures, "<f8")

    def write(self, mode: str, guidances: Sequence[Guidance], run: int, rows: Floats) -> None:
        """Keep one trial's figures."""
        values = [
            (self._digest, _name(mode, guidance), run, row.astype("<f8").tobytes())
            for guidance, row in zip(guidances, rows, strict=True)
        ]
        with self._database:
            self._database.executemany("INSERT INTO runs VALUES (?, ?, ?, ?)", values)


@contextmanager
def open_checkpoint(folder: Path | None, setup: Setup) -> Iterator[Checkpoint | None]:
    """Yield the folder's checkpoint for these inputs. What it holds for others is left there."""
    if folder is None:
        yield None
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(folder / FILE_NAME, timeout=1)) as database:
            digest = _digest(setup)
            _prepare(database, digest)
            yield Checkpoint(database, digest)
    except (OSError, sqlite3.Error) as error:
        file = folder / FILE_NAME
        problem = Text(
            "The sweep's progress cannot be kept in {file}: {cause}.",
            file=file,
            cause=cause_of(error),
        )
        raise EvacgisError(sentences(problem, _remedy(error))) from None


def discard_checkpoint(folder: Path) -> None:
    """Remove a finished sweep's checkpoint. One that is held open stays, and does no harm."""
    with suppress(OSError):
        (folder / FILE_NAME).unlink()


def _remedy(error: Exception) -> Text:
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return Text("If another sweep is using that folder, let it finish or choose another.")
    if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR")):
        return Text("The file is damaged: delete it to start afresh.")
    return Text(
        "Check the free space and your right to write there. The same command then resumes the "
        "sweep."
    )


def _prepare(database: sqlite3.Connection, digest: str) -> None:
    # A second sweep would overwrite the results.
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    database.execute("BEGIN EXCLUSIVE")
    # It is only added to, and read whole. An index would scatter each write over many pages.
    database.execute(
        "CREATE TABLE IF NOT EXISTS runs (inputs TEXT, name TEXT, run INT, figures BLOB)"
    )
    stored = database.execute("SELECT DISTINCT inputs FROM runs").fetchall()
    database.commit()
    if stored and (digest,) not in stored:
        warn(
            Text(
                "The inputs, the settings or evacgis have changed since the unfinished sweep in "
                "this folder, so this one was started afresh."
            )
        )


@cache
def _name(mode: str, guidance: Guidance) -> str:
    return f"{mode} {guidance.knows_hazard} {guidance.model_dump_json()}"


def _digest(setup: Setup) -> str:
    """Sum up all that a worker is sent, but for what names a row: mode, guidance and run."""
    case = setup.case
    any_row = replace(
        case,
        guidance=SHORTEST,
        communication=case.communication.model_copy(update={"mode": None}),
        simulation=case.simulation.model_copy(update={"runs": None}),
    )
    return digest_of(setup.runner, any_row)
