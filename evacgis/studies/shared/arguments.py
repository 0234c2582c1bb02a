"""The arguments that the studies' functions share, as a scenario."""

from numbers import Integral

from evacgis.core.arguments import HazardSource, LayerSource, SectionDict, default
from evacgis.network.model import Network, provenance
from evacgis.settings import (
    Communication,
    Districts,
    Evacuees,
    Guidance,
    Refuges,
    Scenario,
    Simulation,
    Terrain,
    as_table,
)
from evacgis.settings.validation import hazards_of, layer_of, with_values

# The scenario file's defaults, for the functions' signatures.
K = default(Guidance().k)
MODE = default(Communication().mode)
RUNS = default(Simulation().runs)
SEED = default(Simulation().seed)


def evacuees_table(evacuees: int | LayerSource | None) -> object:
    """Let a bare number stand for `count`, and a bare layer for `path`."""
    return {"count": evacuees} if isinstance(evacuees, Integral) else as_table(evacuees)


def scenario_of(
    network: Network,
    refuges: LayerSource,
    *,
    evacuees: int | LayerSource | None = None,
    hazard: HazardSource | None = None,
    terrain: LayerSource | None = None,
    districts: LayerSource | None = None,
    guidance: SectionDict | None = None,
    communication: SectionDict | None = None,
    simulation: SectionDict | None = None,
    k: int | str | None = None,
    mode: str | None = None,
    runs: int | None = None,
    seed: int | None = None,
) -> Scenario:
    """Validate the sections, with `k`, `mode`, `runs` and `seed` on top."""
    source = provenance(network)
    return Scenario(
        roads=source.roads,
        blockage=source.blockage,
        refuges=with_values(Refuges, as_table(refuges)),
        evacuees=with_values(Evacuees, evacuees_table(evacuees)),
        hazard=hazards_of(hazard),
        terrain=layer_of(Terrain, terrain),
        districts=layer_of(Districts, districts),
        guidance=with_values(Guidance, guidance, k=k),
        communication=with_values(Communication, communication, mode=mode),
        simulation=with_values(Simulation, simulation, runs=runs, seed=seed),
    )
