"""A kill leaves just what is on the disk at that moment, so a copy of the folder stands for one."""

import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import evacgis as eg
from evacgis.outputs.files import locking
from evacgis.outputs.files.locking import LOCK, locked, reading
from evacgis.outputs.files.manifest import changed_files
from evacgis.scenario.reading import read_scenario
from tests.faults.conftest import held, publish
from tests.towns import points

EARLIER = {"summary.json": "1", "map.html": "1", "same.qml": "", "inputs/gone.gpkg": "1"}
LATER = {"summary.json": "2", "map.html": "2", "same.qml": "", "more/added.csv": "2"}
STEPS = ("mkdir", "replace", "unlink", "rmdir", "fsync")


def killed_copies(out, action, steps=STEPS, when=lambda *_: True):
    """Do something, and return a copy of the folder as it was before each step."""
    copies = []
    copying = threading.Lock()

    def watched(step):
        def call(*arguments, **options):
            if when(*arguments) and copying.acquire(blocking=False):
                copies.append(shutil.copytree(out, out.with_name(f"{out.name}-{len(copies)}")))
                copying.release()
            return step(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in steps:
            patch.setattr(os, name, watched(getattr(os, name)))
        action()
    return copies


def start_writing(out):
    with locked(out):
        pass


def start_reading(out):
    with reading(out):
        pass


@pytest.fixture
def out(tmp_path):
    folder = tmp_path / "out"
    publish(folder, {"sweep.csv": "another study"})
    publish(folder, EARLIER)
    (folder / "notes.txt").write_text("mine", encoding="utf-8")
    (folder / "inputs/mine.gpkg").write_text("mine", encoding="utf-8")
    return folder


def killed_before(out, name):
    """Return the folder as a kill leaves it, just before a new file moves in."""

    def is_it(_, target):
        return target == out / name

    (copy,) = killed_copies(out, lambda: publish(out, LATER), ["replace"], is_it)
    return copy


@pytest.mark.parametrize("start", [start_writing, start_reading])
def test_a_kill_at_any_step_leaves_one_whole_set(out, start):
    earlier = held(out)
    copies = killed_copies(out, lambda: publish(out, LATER))
    later = held(out)
    assert later["notes.txt"] == later["inputs/mine.gpkg"] == b"mine"
    assert "sweep.csv" in later
    assert any("map.html" not in held(copy) for copy in copies)
    for copy in copies:
        start(copy)
        assert held(copy) in (earlier, later)
        assert not list(copy.glob(".evacgis-writing-*"))
    assert (held(copies[0]), held(copies[-1])) == (earlier, later)


def test_a_summary_is_never_there_without_its_set(out):
    for copy in killed_copies(out, lambda: publish(out, LATER), ["replace"]):
        files = held(copy)
        own = {b"1": EARLIER, b"2": LATER, None: {}}[files.get("summary.json")]
        assert {name: files[name].decode() for name in own} == own


def test_a_kill_during_the_first_writing_leaves_all_or_nothing(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    for copy in killed_copies(out, lambda: publish(out, LATER)):
        start_writing(copy)
        assert held(copy) in ({}, held(out))


def test_recovery_can_be_killed_too(out):
    earlier = held(out)
    killed = killed_before(out, ".evacgis-files.json")
    copies = killed_copies(killed, lambda: start_writing(killed))
    assert len(copies) > len(EARLIER) + len(LATER)
    for copy in copies:
        start_writing(copy)
        assert held(copy) == earlier


def test_what_the_user_did_after_a_kill_is_kept(out):
    killed = killed_before(out, "summary.json")
    for name in ("map.html", "more/added.csv"):
        (killed / name).write_text("edited", encoding="utf-8")
    with pytest.warns(eg.EvacgisWarning, match=r"map.html has been changed.*map.earlier1.html"):
        start_writing(killed)
    files = held(killed)
    assert files["map.html"] == files["more/added.csv"] == b"edited"
    assert files["map.earlier1.html"] == files["summary.json"] == b"1"
    assert changed_files(killed, EARLIER) == ["map.html"]


def test_a_damaged_plan_loses_nothing(out):
    killed = killed_before(out, "more/added.csv")
    next(killed.glob("*/plan.json")).write_bytes(b"\0\xff")
    with pytest.warns(eg.EvacgisWarning, match=r"map.earlier1.html"):
        start_writing(killed)
    assert held(killed)["map.earlier1.html"] == held(killed)["summary.json"] == b"1"


def test_what_release_6e2b931_left_aside_is_not_removed(out):
    only_copy = out / ".evacgis-writing-abc/old/runs.csv"
    only_copy.parent.mkdir(parents=True)
    only_copy.touch()
    publish(out, LATER)
    assert only_copy.exists()


def test_loading_and_running_a_saved_scenario_both_recover(stored, network, tmp_path):
    out = shutil.copytree(stored[1], tmp_path / "out")
    earlier = held(out)
    later = eg.simulate(network, points((300, 0)), runs=3, progress=False)
    (killed,) = killed_copies(
        out, lambda: eg.export(later, out), ["replace"], lambda _, to: to == out / "map.html"
    )
    assert not {"summary.json", "scenario.toml"} & set(held(killed))
    by_folder, by_summary = (shutil.copytree(killed, tmp_path / name) for name in "ab")
    assert len(eg.load(by_folder).runs) == len(eg.load(by_summary / "summary.json").runs) == 2
    assert read_scenario(killed / "scenario.toml", {}).scenario.simulation.runs == 2
    assert held(by_folder) == held(by_summary) == held(killed) == earlier


def test_writers_and_readers_at_once_meet_only_whole_sets(out):
    def write(number):
        publish(out, dict.fromkeys([*EARLIER, f"own{number}.csv"], str(number)))
        with reading(out):
            files = held(out)
        mark = files["summary.json"]
        assert {files[name] for name in EARLIER} == {mark}
        assert [name for name in files if name.startswith("own")] == [f"own{mark.decode()}.csv"]

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(8)))
    assert held(out)["notes.txt"] == b"mine"


def test_a_long_wait_is_announced_and_then_given_up(out, network, monkeypatch):
    monkeypatch.setattr(locking, "_SILENT_WAIT_S", 0)
    monkeypatch.setattr(locking, "_LONGEST_WAIT_S", 0)
    before = held(out)
    for call in (lambda: eg.export(network, out), lambda: eg.load(out)):
        with (
            locked(out),
            ThreadPoolExecutor(1) as other,
            pytest.warns(eg.EvacgisWarning, match="Waiting for it"),
            pytest.raises(eg.EvacgisError, match=r"Another evacgis.*choose another folder"),
        ):
            other.submit(call).result()
    assert held(out) == before


def test_a_folder_with_no_lock_is_read_as_it_is_and_a_change_is_noticed(out):
    (out / LOCK).unlink(missing_ok=True)
    start_reading(out)
    assert not (out / LOCK).exists()
    with pytest.raises(eg.EvacgisError, match="while they were being read"), reading(out):
        publish(out, LATER)
