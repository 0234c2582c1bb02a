"""A real Dask scheduler with worker processes, all on this machine's loopback address."""

import logging
import os
from pathlib import Path
from threading import Thread

import psutil
import pytest
from distributed import Client, LocalCluster, SchedulerPlugin

import evacgis as eg
from evacgis.simulation import cluster
from evacgis.simulation.fingerprints import CODE
from tests.towns import points, street_grid

REFUGE = points((210, 250))
STUDY = {"k": "1-6", "modes": "all", "runs": 60, "evacuees": 30, "progress": False}


@pytest.fixture(scope="module")
def town():
    return eg.join_blockage(eg.read_network(street_grid(7)), column="p")


@pytest.fixture(scope="module")
def local(town):
    return eg.sweep(town, REFUGE, **STUDY)


def local_cluster(workers):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": logging.CRITICAL,
    }
    return LocalCluster(n_workers=workers, threads_per_worker=1, processes=True, **options)


@pytest.fixture(scope="module")
def client(local):  # after `local`, so that the workers find the kernels compiled
    with local_cluster(2) as workers, Client(workers, set_as_default=False) as connection:
        yield connection


class Watcher(SchedulerPlugin):
    """Notes the tasks that finish, and kills the worker that finishes the `fatal` one."""

    name = "watcher"

    def __init__(self, pids, fatal=None):
        self.pids, self.fatal, self.finished, self.killed = pids, fatal, [], []

    def transition(self, key, start, finish, *_, worker=None, **__):
        if (start, finish) == ("processing", "memory"):
            self.finished.append((key, worker))
            if len(self.finished) == self.fatal:
                self.killed.append(worker)
                Thread(target=psutil.Process(self.pids[worker]).kill).start()


def watch(client, fatal=None):
    client.wait_for_workers(2)
    watcher = Watcher(client.run(os.getpid), fatal)
    client.cluster.scheduler.plugins["watcher"] = watcher
    return watcher


def test_a_sweep_equals_the_local_one_and_the_town_is_sent_once(town, local, client):
    watcher = watch(client)
    remote = eg.sweep(town, REFUGE, scheduler=client, **STUDY)
    assert remote.table.equals(local.table)
    assert remote.summary["k_choice"] == local.summary["k_choice"]
    assert len({worker for _, worker in watcher.finished}) == 2
    assert sum("town" in key for key, _ in watcher.finished) == 1
    assert len(watcher.finished) < 2 * STUDY["runs"]  # of four modes' runs, which go in batches


@pytest.mark.parametrize(
    ("size", "seconds", "next_size"),
    [(1, 0, 2), (8, 0.01, 16), (8, 0.4, 10), (8, 2, 2), (1, 9, 1)],
)
def test_a_batch_comes_to_take_half_a_second(size, seconds, next_size):
    assert cluster._next_size(cluster._Done([None] * size, seconds)) == next_size


def test_the_command_needs_no_files_on_the_workers(project, cli, client, monkeypatch):
    cli("run", "town.toml", "--out", "here")
    send = cluster._Cluster.map

    def without_inputs(*arguments):
        for pattern in ("roads.*", "*.geojson"):
            for file in project.glob(pattern):
                file.unlink()
        return send(*arguments)

    monkeypatch.setattr(cluster._Cluster, "map", without_inputs)
    cli("run", "town.toml", "--out", "there", "--scheduler", client.scheduler.address)
    for name in ("runs.csv", "roads.geojson", "encounters.geojson", "refuges.geojson"):
        assert Path("there", name).read_bytes() == Path("here", name).read_bytes()


@pytest.mark.parametrize("name", ["evacgis", "numpy"])
def test_another_version_on_the_workers_is_refused(town, client, monkeypatch, name):
    monkeypatch.setitem(CODE, name, "another")
    with pytest.raises(eg.EvacgisError, match=f"in {name}, .*same version"):
        eg.sweep(town, REFUGE, scheduler=client, **STUDY)


def test_a_worker_killed_midway_changes_nothing(town, local, client):
    watcher = watch(client, fatal=12)
    assert eg.sweep(town, REFUGE, scheduler=client, **STUDY).table.equals(local.table)
    assert len(watcher.killed) == 1
    assert watcher.killed[0] not in client.nthreads()


def test_no_workers_and_then_no_scheduler(town, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_FOR_WORKERS_S", 0.2)
    monkeypatch.setattr(cluster, "CONNECT_S", 1.0)
    with local_cluster(0) as empty:
        address = empty.scheduler_address
        with pytest.raises(eg.EvacgisError, match="no worker"):
            eg.sweep(town, REFUGE, scheduler=address, **STUDY)
    with pytest.raises(eg.EvacgisError, match="No Dask scheduler answers"):
        eg.sweep(town, REFUGE, scheduler=address, **STUDY)
