"""The parts of summary.json that every command writes."""

import platform
from importlib.metadata import version
from typing import Any

from evacgis import __version__
from evacgis.core.journal import Journal, messages
from evacgis.network.model import Network, provenance

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "numba", "scipy", "shapely", "pyproj", "pyogrio", "geopandas", "osmium")


def base_summary(network: Network, *later: Journal, **parts: Any) -> dict[str, Any]:
    """Describe the network, the inputs and the software, round the given `parts`."""
    source = provenance(network)
    journals = [*source.journals, *later]
    return {
        "format_version": FORMAT_VERSION,
        "network": network.summary,
        **parts,
        "blockage_note": source.note,
        "credit": source.credit,
        "warnings": messages(journals),
        "versions": {
            "evacgis": __version__,
            "python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
        "inputs": [
            {"file": path.name, "sha256": checksum}
            for path, checksum in {p: c for j in journals for p, c in j.checksums.items()}.items()
        ],
    }
