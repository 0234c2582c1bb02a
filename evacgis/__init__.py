"""Earthquake evacuation planning: reliable routes and simulated guidance on real streets."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evacgis.core.errors import EvacgisError, EvacgisWarning

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "EvacgisError",
    "EvacgisWarning",
    "Network",
    "Reinforcement",
    "Result",
    "Sweep",
    "chart",
    "compare",
    "estimate_blockage",
    "explore",
    "export",
    "join_blockage",
    "read_network",
    "reinforce",
    "route",
    "run",
    "simulate",
    "sweep",
]

if TYPE_CHECKING:
    from evacgis.blockage.combine import estimate_blockage, join_blockage
    from evacgis.network.model import Network
    from evacgis.outputs.charts.figures import chart
    from evacgis.outputs.webmap.overlays import explore
    from evacgis.results.result import Result
    from evacgis.routing.query import route
    from evacgis.scenario.networks import read_network
    from evacgis.scenario.running import compare, run
    from evacgis.scenario.storing import export
    from evacgis.studies.compare import Comparison
    from evacgis.studies.reinforce import Reinforcement, reinforce
    from evacgis.studies.simulate import simulate
    from evacgis.studies.sweep import Sweep, sweep
else:
    # Names load on first use, so that `evacgis --help` does not wait for geopandas and numba.
    _HOMES = {
        "Comparison": "studies.compare",
        "Reinforcement": "studies.reinforce",
        "compare": "scenario.running",
        "reinforce": "studies.reinforce",
        "Network": "network.model",
        "Result": "results.result",
        "Sweep": "studies.sweep",
        "chart": "outputs.charts.figures",
        "estimate_blockage": "blockage.combine",
        "explore": "outputs.webmap.overlays",
        "export": "scenario.storing",
        "join_blockage": "blockage.combine",
        "read_network": "scenario.networks",
        "route": "routing.query",
        "run": "scenario.running",
        "simulate": "studies.simulate",
        "sweep": "studies.sweep",
    }

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'evacgis' has no attribute '{name}'")
        return getattr(import_module(f"evacgis.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
