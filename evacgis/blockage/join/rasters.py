"""Joining a raster. An edge takes the length-weighted mean of the risks that it crosses."""

import numpy as np
import pandas as pd
import shapely

from evacgis.blockage.join.pieces import cut_up
from evacgis.blockage.join.probabilities import to_probabilities
from evacgis.blockage.join.shares import Shares
from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network
from evacgis.network.points import no_data_under_roads
from evacgis.readers.formats.raster import sample_raster
from evacgis.readers.table import Table
from evacgis.settings import Blockage

# A raster is read this finely along each road, unless that would take too many samples.
_SAMPLE_M = 0.5
_MOST_SAMPLES = 5_000_000


def by_raster(network: Network, spec: Blockage, journal: Journal) -> tuple[Shares, Floats]:
    """Link each edge to the distinct values under it. Also return those, as probabilities."""
    lines = network.edges.geometry.to_numpy()
    length_m = shapely.length(lines)
    pieces = cut_up(lines, max(_SAMPLE_M, length_m.sum() / _MOST_SAMPLES))
    values, middle = sample_raster(spec, pieces.xy, network.edges.crs, journal)
    if np.isnan(values).all():
        raise no_data_under_roads(network, middle)
    distinct, row = np.unique(values, return_inverse=True)
    no_rows = [None] * len(distinct)
    cells = pd.Series(distinct, no_rows, name=Text("a cell under a road"))
    probability = to_probabilities(Table(cells.to_frame(), middle.name), cells, spec, journal)
    share = pieces.length_m / length_m[pieces.owner]
    return Shares(pieces.owner, row, of_row=share, of_edge=share), probability
