"""Earthquake evacuation planning: reliable routes and simulated guidance on real streets."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evacgis.errors import EvacgisError, EvacgisWarning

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
    from evacgis.blockage.join import estimate_blockage, join_blockage
    from evacgis.export.charts import chart
    from evacgis.export.folder import export
    from evacgis.export.webmap import explore
    from evacgis.network.build import read_network
    from evacgis.network.model import Network
    from evacgis.routing.query import route
    from evacgis.scenario import compare, run
    from evacgis.simulation.result import Result
    from evacgis.studies.compare import Comparison
    from evacgis.studies.reinforce import Reinforcement, reinforce
    from evacgis.studies.simulate import simulate
    from evacgis.studies.sweep import Sweep, sweep
else:
    # Names load on first use, so that `evacgis --help` does not wait for geopandas and numba.
    _HOMES = {
        "Comparison": "studies.compare",
        "Reinforcement": "studies.reinforce",
        "compare": "scenario",
        "reinforce": "studies.reinforce",
        "Network": "network.model",
        "Result": "simulation.result",
        "Sweep": "studies.sweep",
        "chart": "export.charts",
        "estimate_blockage": "blockage.join",
        "explore": "export.webmap",
        "export": "export.folder",
        "join_blockage": "blockage.join",
        "read_network": "network.build",
        "route": "routing.query",
        "run": "scenario",
        "simulate": "studies.simulate",
        "sweep": "studies.sweep",
    }
    # Python binds a subpackage's name here when it first loads. Have that happen now, and undo
    # it, so that `evacgis.export` is always the function.
    import_module("evacgis.export")
    del globals()["export"]

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'evacgis' has no attribute '{name}'")
        return getattr(import_module(f"evacgis.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
