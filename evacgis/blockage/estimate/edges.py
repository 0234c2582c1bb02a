"""Estimating each edge's risk, by the method that the settings name."""

import numpy as np
import pandas as pd

from evacgis.blockage.estimate.by_buildings import estimate_by_buildings
from evacgis.blockage.estimate.by_width import estimate_by_width
from evacgis.blockage.estimate.caveats import estimate_columns, report_caveats
from evacgis.blockage.estimate.evidence import NEARBY_M, Estimate, gather_evidence
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network
from evacgis.settings import Blockage


def estimate_risk(
    network: Network, spec: Blockage, journal: Journal
) -> tuple[Estimate, pd.DataFrame]:
    """Return the estimate, and the `est_` columns."""
    evidence = gather_evidence(network, spec, journal)
    if spec.estimate == "width":
        estimate = estimate_by_width(evidence, spec.damage_rate)
    else:
        estimate = estimate_by_buildings(network, evidence, spec)
    if np.isnan(estimate.risk).all():
        raise EvacgisError(
            Text(
                "No road has both an intensity and a building within {nearby_m:g} m. Check the CRS "
                'of those layers, or use estimate = "width" (in estimate_blockage, `method`).',
                nearby_m=NEARBY_M,
            )
        )
    report_caveats(network.edges, spec, evidence, estimate, journal)
    return estimate, estimate_columns(evidence, estimate)
