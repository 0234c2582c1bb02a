"""A network's blocks, worked out from its edges and its road layer."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.network.blocks.finding import find_blocks
from evacgis.network.blocks.model import ROLE_NAMES
from evacgis.network.blocks.ways import Ways, headings, read_kinds
from evacgis.network.model import Network, provenance, road_names
from evacgis.network.widths import road_widths

# A way of unknown width ranks above a measured footway, and below the narrowest measured street.
_UNKNOWN_WIDTH_M = 2.4


def with_blocks(network: Network) -> Network:
    """Return a network that knows its blocks, and shows them in two columns."""
    source = provenance(network)
    edges = network.edges.copy()
    lines = edges.geometry.to_numpy()
    names = road_names(network)
    ways = Ways(
        node=edges[["u", "v"]].to_numpy().ravel(),
        outward=headings(lines),
        lines=lines,
        length_m=edges["length_m"].to_numpy(),
        level=source.edge_level,
        kind=edge_kinds(network),
        width_m=ranking_widths_m(network),
        name=pd.factorize(names.where(names != ""))[0],
    )
    blocks = find_blocks(ways)
    after = edges.columns.get_loc("p_source") + 1
    edges.insert(after, "street_part", ROLE_NAMES[blocks.role])
    edges.insert(after, "street_block", pd.factorize(blocks.block)[0])
    return Network(network.nodes, edges, replace(source, found_blocks=blocks))


def edge_kinds(network: Network) -> Ints:
    """Return what the tags say that each edge is."""
    source = provenance(network)
    return read_kinds(source.features)[source.first_row]


def ranking_widths_m(network: Network) -> Floats:
    """Return the widths by which the street is told from the ways beside it."""
    try:
        widths = road_widths(network, Journal())
    except EvacgisError:  # a wrong column has been reported, and is refused where it matters
        return np.ones(len(network.edges))
    return np.where(widths.source == "assumed", _UNKNOWN_WIDTH_M, widths.width_m)
