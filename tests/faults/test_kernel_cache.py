"""The cache's faults, on a kernel that compiles in a moment."""

from pathlib import Path

import numba
import pytest

import evacgis as eg
from evacgis.kernels import caching
from evacgis.kernels.jit import entry_kernel
from evacgis.routing.compiling import watch_compilation
from tests.faults.test_shortages import room_for


def doubled(number):
    return 2 * number


def run(number=21):
    """Call the kernel as a new process would. Return whether it came from the cache."""
    compiled = entry_kernel(doubled)
    with watch_compilation(announce=True):
        assert compiled(number) == 2 * number
    return bool(compiled.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(caching, "cache_folder", lambda: tmp_path)
    return tmp_path


def with_a_bit_flipped(raw):
    middle = len(raw) // 2
    return raw[:middle] + bytes([raw[middle] ^ 1]) + raw[middle + 1 :]


DAMAGE = {
    "emptied": lambda raw: b"",
    "cut short": lambda raw: raw[: len(raw) // 2],
    "zeroed": lambda raw: bytes(len(raw)),
    "one bit": with_a_bit_flipped,
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_noticed_and_rebuilt(folder, capsys, pattern, damage):
    assert not run()
    assert "damaged" not in capsys.readouterr().err
    (file,) = folder.glob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert not run()
    assert "was damaged. Compiling" in capsys.readouterr().err
    assert run()


def test_a_full_disk_stops_no_run_and_leaves_no_other_signature_s_code(folder):
    run(21)
    next(folder.glob("*.nbi")).unlink()
    # The new index fits, and names the integers' file. The code that should replace it does not.
    with pytest.warns(eg.EvacgisWarning, match=r"could not be kept.*NUMBA_CACHE"), room_for(2000):
        run(0.25)
    assert list(folder.glob("*.nbi"))
    assert not run(0.25)
    assert run(0.25)


def test_a_cache_that_is_closed_to_us_is_tried_once(tmp_path, monkeypatch):
    tried = []

    def refuse(path):
        tried.append(path)
        raise PermissionError

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(Path, "touch", refuse)
    assert caching.cache_folder.__wrapped__() is None
    assert len(tried) == 1
