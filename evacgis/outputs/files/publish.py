"""Putting files in an output folder without losing anything.

Files are written aside and then moved in, all or none. A hidden list of checksums tells which
files evacgis wrote and no one has changed: only those are ever replaced or removed.
"""

import json
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import sha256
from evacgis.core.text import Text, sentences

MANIFEST = ".evacgis-files.json"
_Manifest = dict[str, list[str]]


def check_folder(out: Path, names: Iterable[str], inputs: Collection[Path]) -> None:
    """Refuse a folder in which writing `names` would destroy something, or would fail."""
    with explained(out):
        nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
        if not nearest.is_dir():
            raise EvacgisError(
                Text("{path} is a file, not a folder. Choose another output folder.", path=nearest)
            )
        tempfile.TemporaryFile(dir=nearest).close()
        manifest = _read_manifest(out)
        for name in names:
            if clash := _clash(out, name, inputs, manifest):
                remedy = Text("Choose another output folder (--out), or move that file.")
                raise EvacgisError(sentences(clash, remedy))


def _clash(out: Path, name: str, inputs: Collection[Path], manifest: _Manifest) -> Text | None:
    path = out / name
    if is_among(path, inputs):
        return Text(
            "{path} is an input of this run, and the results would overwrite it.", path=path
        )
    if not (path.exists() or path.is_symlink()) or _is_ours(out, name, manifest):
        return None
    if name in manifest:
        return Text(
            "{path} has been changed since evacgis wrote it, and the results would overwrite it.",
            path=path,
        )
    return Text("{path} was not written by evacgis, and the results would overwrite it.", path=path)


def is_unchanged(out: Path, name: str) -> bool:
    """Tell whether a file is just as evacgis wrote it."""
    return _is_ours(out, name, _read_manifest(out))


def changed_files(out: Path, names: Iterable[str]) -> list[str]:
    """Return those of `names` that evacgis wrote and someone has changed since."""
    manifest = _read_manifest(out)
    return [name for name in names if name in manifest and not _is_ours(out, name, manifest)]


def is_among(path: Path, files: Collection[Path]) -> bool:
    """Tell whether `path` is one of `files`, under any name."""
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


@contextmanager
def publishing(
    out: Path, inputs: Collection[Path], replaces: Callable[[str], bool]
) -> Iterator[Path]:
    """Yield a folder to write in. If the block succeeds, its files replace the earlier results.

    Several studies may share a folder, so `replaces` tells which earlier files are this one's.
    """
    with explained(out):
        out.mkdir(parents=True, exist_ok=True)
        aside = Path(tempfile.mkdtemp(prefix=".evacgis-writing-", dir=out))
        new = aside / "new"
        old = aside / "old"
        try:
            new.mkdir()
            yield new
            _move_in(new, old, out, inputs, replaces)
            shutil.rmtree(old, ignore_errors=True)
        finally:
            # Earlier results that could not be moved back stay here, where they can be found.
            if not _files(old):
                shutil.rmtree(aside, ignore_errors=True)


def _move_in(
    new: Path, old: Path, out: Path, inputs: Collection[Path], replaces: Callable[[str], bool]
) -> None:
    fresh = {name: [sha256(new / name)] for name in _files(new)}
    check_folder(out, fresh, inputs)
    before = _read_manifest(out)
    ours = [name for name in before if _is_ours(out, name, before)]
    kept = {
        name: before[name] for name in ours if not replaces(name) or is_among(out / name, inputs)
    }
    # A file that someone has changed stays listed, so that it is still known to be changed.
    kept |= {name: before[name] for name in before if name not in ours and (out / name).is_file()}
    # Both sets count as ours while they change places, in case the process is killed.
    _write_manifest(out, new, before | {n: [*before.get(n, []), *fresh[n]] for n in fresh})
    moves = [(out / name, old / name) for name in ours if name not in kept]
    moves += [(new / name, out / name) for name in fresh]
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.replace(target)
        _write_manifest(out, new, kept | fresh)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                target.replace(source)
        raise


def _files(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _is_ours(out: Path, name: str, manifest: _Manifest) -> bool:
    path = out / name
    inside = path.resolve().is_relative_to(out.resolve()) and not path.is_symlink()
    return inside and path.is_file() and sha256(path) in manifest.get(name, [])


def _read_manifest(out: Path) -> _Manifest:
    try:
        listed = json.loads((out / MANIFEST).read_text(encoding="utf-8"))
        return {str(name): list(checksums) for name, checksums in listed.items()}
    except (FileNotFoundError, ValueError, TypeError, AttributeError):
        return {}  # then nothing counts as ours, which is the safe side


def _write_manifest(out: Path, aside: Path, manifest: _Manifest) -> None:
    (aside / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
    (aside / MANIFEST).replace(out / MANIFEST)


@contextmanager
def explained(out: Path) -> Iterator[None]:
    """Turn a failure to write into an error with a remedy."""
    try:
        yield
    except OSError as error:
        raise EvacgisError(
            Text(
                "Cannot write to {folder}: {cause}. Close any program that has its files open, "
                "check the free space, or choose another output folder (--out).",
                folder=out,
                cause=error.strerror or error,
            )
        ) from None
