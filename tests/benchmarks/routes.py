"""Route queries and whole runs on Nagoya, side by side in one process, on one core."""

from itertools import islice

import igraph
import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from evacgis.routing.graphs import build_graph
from evacgis.routing.policies import build_policy
from evacgis.routing.router import Router
from evacgis.settings import Guidance
from evacgis.simulation.engine import Engine
from tests.benchmarks.common import mean_seconds, nagoya_setup, one_run


def measure():
    setup = nagoya_setup()
    streets, draws = setup.streets, setup.draws
    origins, refuge = draws.origins.node[draws.places(1)].tolist(), int(streets.refuge_nodes[0][0])
    graph = setup.town.graph
    router = Router(graph, build_policy(graph, Guidance(k=50)))
    ours_s = mean_seconds(router.choose, origins)
    yield "50 routes, evacgis", f"{ours_s * 1e3:.3f} ms"

    # A matrix holds no parallel roads, so scipy gets the shortest of each.
    ends = np.sort([streets.u, streets.v], axis=0).astype(np.int32)
    simple = pd.Series(streets.length_m).groupby(list(ends)).min()
    u, v = (simple.index.get_level_values(level).to_numpy(np.int32) for level in (0, 1))
    matrix = csr_array((np.tile(simple, 2), (np.r_[u, v], np.r_[v, u])))
    simple_graph = build_graph(u, v, simple, simple * 0, streets.refuge_nodes)
    same_graph = Router(simple_graph, build_policy(simple_graph, Guidance(k=50)))
    for origin in origins[:10]:
        lengths = [route.length_m for route in same_graph.choose(origin).routes]
        np.testing.assert_allclose(lengths, yen(matrix, origin, refuge, 50))
    scipy_s, run_s = queries_and_runs(
        lambda origin: yen(matrix, origin, refuge, 50), origins, setup
    )
    yield "50 routes, scipy.sparse.csgraph.yen", f"{scipy_s * 1e3:.1f} ms"
    yield "scipy / evacgis", f"{scipy_s / ours_s:,.0f}", "500 or more", scipy_s / ours_s >= 500

    simple_igraph = igraph.Graph(np.column_stack([u, v]).tolist())
    simple_networkx = nx.from_scipy_sparse_array(matrix)
    peers = {
        "igraph": lambda origin: simple_igraph.get_k_shortest_paths(
            origin, refuge, 50, weights=simple.tolist()
        ),
        "networkx": lambda origin: list(
            islice(nx.shortest_simple_paths(simple_networkx, origin, refuge, "weight"), 50)
        ),
    }
    for name, query in peers.items():
        lengths = [nx.path_weight(simple_networkx, path, "weight") for path in query(origins[0])]
        np.testing.assert_allclose(lengths, yen(matrix, origins[0], refuge, 50))
        yield f"50 routes, {name}", f"{mean_seconds(query, origins[:20], repeats=1) * 1e3:,.0f} ms"
    for policy in ("risk-weighted", "bounded-detour"):
        router = Router(graph, build_policy(graph, Guidance(policy=policy)))
        yield f"One {policy} route, evacgis", f"{mean_seconds(router.choose, origins) * 1e3:.3f} ms"

    yield "A run: 100 evacuees, k = 25, infra+mobile, GPS", f"{run_s * 1e3:.1f} ms"
    yield "A scipy query / a run", f"{scipy_s / run_s:.1f}", "over 15", scipy_s / run_s > 15


def queries_and_runs(query, origins, setup):
    """Return the mean time of each. They alternate, since the machine's pace drifts."""

    def fresh_run(run):
        # A new engine remembers no route from another run.
        return one_run(setup, Engine(setup.town), setup.case, run)

    batches = zip(np.reshape(origins, (20, -1)), np.arange(1, 101).reshape(20, -1), strict=True)
    times_s = [
        (mean_seconds(query, starts.tolist(), repeats=1), mean_seconds(fresh_run, runs.tolist()))
        for starts, runs in batches
    ]
    return np.mean(times_s, axis=0)
