"""Changing one set of files for another, so that it can be undone from any point.

A hidden work folder holds `new/`, `earlier/` and a plan. The earlier files move out, the new ones
move in, and the new manifest comes last. Until that last move, `settle` puts everything back. It
goes only by what is on the disk, so it serves after a kill as after an error, and can itself be
killed. The caller holds the folder's lock.
"""

import json
import shutil
import time
from collections.abc import Collection
from itertools import count
from pathlib import Path

from evacgis.core.disk import new_folder, write_whole
from evacgis.core.errors import warn
from evacgis.core.text import Text
from evacgis.outputs.files.faults import is_held_open
from evacgis.outputs.files.manifest import MANIFEST, Manifest, is_ours

_PREFIX = ".evacgis-writing-"
_NEW = "new"
_EARLIER = "earlier"
_PLAN = "plan.json"
# Where release 6e2b931 put the earlier files. It kept no plan, and they may be the only copies.
_OF_EARLIER_RELEASE = "old"
# A virus scanner or an indexer holds a new file for a moment.
_RETRY_WAITS_S = (0.05, 0.2, 0.5)


class Swap:
    """One change of a folder's results."""

    def __init__(self, work: Path) -> None:
        self._work = work
        self._out = work.parent
        self._earlier = work / _EARLIER
        self.new = work / _NEW

    @property
    def is_halfway(self) -> bool:
        """Whether files may have moved, and the last has not."""
        return (self._work / _PLAN).exists() and (self.new / MANIFEST).exists()

    def carry_out(self, outgoing: Collection[str], incoming: Manifest, manifest: Manifest) -> None:
        """Move `outgoing` away and `incoming` in, and leave the folder with `manifest`."""
        write_whole(self.new / MANIFEST, json.dumps(manifest, indent=1).encode())
        plan = {"outgoing": list(outgoing), "incoming": incoming}
        write_whole(self._work / _PLAN, json.dumps(plan).encode())
        for name in reversed(_summary_last(outgoing)):
            _move(self._out / name, self._earlier / name)
        for name in (*_summary_last(incoming), MANIFEST):
            _move(self.new / name, self._out / name)

    def settle(self) -> None:
        """Undo the change if it is halfway, and remove the work folder."""
        strays = self._undo() if self.is_halfway else []
        # The plan goes first: with a part of the folder gone, it would mislead.
        (self._work / _PLAN).unlink(missing_ok=True)
        shutil.rmtree(self._work, ignore_errors=True)
        for message in strays:
            warn(message)

    def _undo(self) -> list[Text]:
        outgoing, incoming = self._plan()
        away = files_in(self._earlier)
        for name in reversed(_summary_last(incoming)):
            is_earlier = name in outgoing and name not in away
            has_moved_in = not is_earlier and not (self.new / name).exists()
            if has_moved_in and is_ours(self._out, name, incoming):
                _move(self._out / name, self.new / name)
        strays = [self._put_back(name) for name in _summary_last(away)]
        return [message for message in strays if message]

    def _plan(self) -> tuple[list[str], Manifest]:
        try:
            plan = json.loads((self._work / _PLAN).read_text(encoding="utf-8"))
            return list(plan["outgoing"]), dict(plan["incoming"])
        except (ValueError, LookupError, TypeError):
            return [], {}  # then no file counts as the new set's, and so none is removed

    def _put_back(self, name: str) -> Text | None:
        """Restore an earlier file: under a spare name, if the user has since taken its own."""
        own = self._out / name
        spares = (own.with_suffix(f".earlier{number}{own.suffix}") for number in count(1))
        target = next(path for path in spares if not path.exists()) if own.exists() else own
        _move(self._earlier / name, target)
        if target == own:
            return None
        return Text(
            "{file} has been changed since a run was stopped, so it was left as it is. The "
            "earlier results' file is {name}.",
            file=own,
            name=target.name,
        )


def begin_swap(out: Path) -> Swap:
    """Make a work folder, with an empty `new`."""
    swap = Swap(new_folder(out, _PREFIX))
    swap.new.mkdir()
    return swap


def try_folder(folder: Path) -> None:
    """Raise an OSError if no work folder can be made there."""
    shutil.rmtree(new_folder(folder, _PREFIX), ignore_errors=True)


def swaps_in(out: Path) -> list[Swap]:
    """Return the changes that are under way in a folder, or that a killed process left."""
    return [
        Swap(work)
        for work in sorted(out.glob(f"{_PREFIX}*"))
        if work.is_dir() and not _leads_elsewhere(work)
        if not (work / _OF_EARLIER_RELEASE).exists()
    ]


def _leads_elsewhere(work: Path) -> bool:
    return any(path.is_symlink() for path in (work, work / _NEW, work / _EARLIER))


def files_in(folder: Path) -> list[str]:
    """Return the name of every file within a folder."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _summary_last(names: Collection[str]) -> list[str]:
    """Order files so that a summary is never found without the rest of its set."""
    return sorted(names, key=lambda name: name.endswith(".json"))


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    for wait_s in _RETRY_WAITS_S:
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if not is_held_open(error):
                raise
        time.sleep(wait_s)
    source.replace(target)
