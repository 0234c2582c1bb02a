"""Which roads would have to be safe together, and picking the sets that give most for their cost.

A *bundle* is a set of edges with what would be gained if all of them were safe.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np

from evacgis.core.arrays import Flags, Floats
from evacgis.kernels.routing.graph import NONE
from evacgis.routing.router import Router
from evacgis.simulation.figures import encounters
from evacgis.simulation.parallel import Check
from evacgis.studies.side_by_side import Version

Bundles = dict[frozenset[int], float]
_LARGEST_SUBSET = 3


@dataclass(frozen=True)
class Evidence:
    """Finds the bundles of one run."""

    version: Version
    objective: str
    cost: Floats  # by edge

    def __call__(self, run: int, check: Check) -> Bundles:
        """Return the bundles that would have helped in that run."""
        if self.objective == "cut-off":
            return self._ways_out(self.version.trials.draws.blocked(run))
        return self._clear_routes(run, check)

    def _clear_routes(self, run: int, check: Check) -> Bundles:
        """Someone is spared their encounters only if every blockage on their route is gone."""
        (trials, case), bundles = self.version, defaultdict[frozenset[int], float](float)
        draw, parent = trials.draw(run), trials.draws.parent
        met = encounters(
            trials.engine.run(case, draw.blocked, draw.origins, check, draw.traits), parent
        )
        router = Router(trials.engine.town.graph, trials.engine.policy(case.guidance))
        by_person = defaultdict(list)
        for person, piece in met[["person", "item"]].tolist():
            by_person[person].append(piece)
        for person, pieces in by_person.items():
            choice = router.choose(
                draw.origins[person], NONE if draw.traits is None else draw.traits.target[person]
            )
            route = choice.routes[choice.recommended].arcs >> 1
            # News may have sent them another way. Then all that is known is what they met.
            needed = route[draw.blocked[route]] if np.isin(pieces, route).any() else pieces
            bundles[frozenset(parent[needed].tolist())] += len(pieces)
        return dict(bundles)

    def _ways_out(self, blocked: Flags) -> Bundles:
        """People who are cut off need every blockage gone on the cheapest way to a refuge."""
        trials, bundles = self.version.trials, defaultdict[frozenset[int], float](float)
        graph, origins, island = (
            trials.engine.town.graph,
            trials.draws.origins,
            trials.islands(blocked),
        )
        links = nx.Graph()
        links.add_nodes_from(safe := set(island[graph.refuge_at != NONE].tolist()))
        pieces = np.flatnonzero(blocked)
        for piece in pieces[np.argsort(-self.cost[trials.draws.parent[pieces]], kind="stable")]:
            edge = int(
                trials.draws.parent[piece]
            )  # of two between the same islands, the cheaper stays
            links.add_edge(
                *island[graph.head[2 * piece : 2 * piece + 2]].tolist(),
                edge=edge,
                weight=self.cost[edge],
            )
        people = (
            np.bincount(island[origins.node], origins.weight, island.max() + 1)
            * origins.people
            / origins.weight.sum()
        )
        for own, path in nx.multi_source_dijkstra_path(links, safe).items():
            if own not in safe and people[own]:
                bundles[
                    frozenset(links.edges[step]["edge"] for step in nx.utils.pairwise(path))
                ] += people[own]
        return dict(bundles)


def pick(bundles: Bundles, cost: Floats, left: float, enough: float) -> list[list[int]]:
    """Take the bundle of most gain for its cost, again and again, until `enough` is spent."""
    picked, spent, price = [], 0.0, cost.tolist()
    while spent < enough:
        prices = {bundle: sum(price[edge] for edge in bundle) for bundle in bundles}
        affordable = [bundle for bundle in bundles if prices[bundle] <= left - spent + 1e-6]
        if not affordable:
            break
        best = max(
            affordable, key=lambda bundle: _gain(bundle, bundles) / max(prices[bundle], 1e-9)
        )
        picked.append(sorted(best))
        spent += prices[best]
        rest = defaultdict[frozenset[int], float](float)
        for bundle, gain in bundles.items():
            if bundle - best:
                rest[bundle - best] += gain
        bundles = rest
    return picked


def _gain(bundle: frozenset[int], bundles: Bundles) -> float:
    """Add to a bundle's own gain that of the smaller ones within it."""
    sizes = range(1, min(len(bundle) - 1, _LARGEST_SUBSET) + 1)
    within = (frozenset(part) for size in sizes for part in combinations(bundle, size))
    return bundles[bundle] + sum(bundles.get(part, 0.0) for part in within)
