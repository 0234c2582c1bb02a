"""Route queries and whole runs on Nagoya, side by side in one process, on one core."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from evacgis.routing.graph import build_graph
from evacgis.routing.router import Router
from evacgis.simulation.engine import Engine
from evacgis.simulation.figures import run_figures
from evacgis.simulation.simulate import case_of
from tests.benchmarks.common import mean_seconds, nagoya_setup


def measure():
    setup = nagoya_setup()
    streets, draws = setup.streets, setup.draws
    origins, refuge = draws.origins.node[draws.places(1)].tolist(), int(streets.refuge_nodes[0][0])
    router = Router(setup.town.graph, 50)
    ours_s = mean_seconds(router.choose, origins)
    yield "50 routes, evacgis", f"{ours_s * 1e3:.3f} ms"

    # A matrix holds no parallel roads, so scipy gets the shortest of each.
    ends = np.sort([streets.u, streets.v], axis=0).astype(np.int32)
    simple = pd.Series(streets.length_m).groupby(list(ends)).min()
    u, v = (simple.index.get_level_values(level).to_numpy(np.int32) for level in (0, 1))
    matrix = csr_array((np.tile(simple, 2), (np.r_[u, v], np.r_[v, u])))
    same_graph = Router(build_graph(u, v, simple, simple * 0, streets.refuge_nodes), 50)
    for origin in origins[:10]:
        lengths = [route.length_m for route in same_graph.choose(origin).routes]
        np.testing.assert_allclose(lengths, yen(matrix, origin, refuge, 50))
    scipy_s = mean_seconds(lambda origin: yen(matrix, origin, refuge, 50), origins, repeats=1)
    yield "50 routes, scipy.sparse.csgraph.yen", f"{scipy_s * 1e3:.1f} ms"
    yield "scipy / evacgis", f"{scipy_s / ours_s:,.0f}", "500 or more", scipy_s / ours_s >= 500

    def whole_run(run):
        engine = Engine(setup.town, case_of(setup.scenario), draws.origins.people)
        blocked = draws.blocked(run)
        run_figures(engine.run(blocked, draws.origins.node[draws.places(run)]), blocked)

    run_s = mean_seconds(whole_run, range(1, 101))
    yield "A run: 100 evacuees, k = 25, infra+mobile, GPS", f"{run_s * 1e3:.1f} ms"
    yield "A run / a scipy query", f"{run_s / scipy_s:.3f}", "under 0.2", run_s / scipy_s < 0.2
