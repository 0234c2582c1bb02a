"""The layers that only some results have. Each is one entry here, which all the outputs read."""

from evacgis.results.optional.at_risk import AT_RISK, AT_RISK_AREAS
from evacgis.results.optional.bottlenecks import BOTTLENECKS
from evacgis.results.optional.caught import CAUGHT_PLACES
from evacgis.results.optional.clearance import CLEARANCE, CLEARANCE_AREAS
from evacgis.results.optional.districts import DISTRICTS
from evacgis.results.optional.entry import OptionalLayer
from evacgis.results.optional.groups import GROUPS
from evacgis.results.optional.hazard import HAZARD_BANDS
from evacgis.results.optional.latest_start import LATEST_START, LATEST_START_AREAS
from evacgis.results.optional.unsheltered import UNSHELTERED
from evacgis.settings import Scenario

# From the bottom of a map to the top.
OPTIONAL_LAYERS = {
    layer.name: layer
    for layer in (
        *(GROUPS, HAZARD_BANDS, DISTRICTS),
        *(AT_RISK_AREAS, LATEST_START_AREAS, CLEARANCE_AREAS, CAUGHT_PLACES),
        *(AT_RISK, LATEST_START, CLEARANCE, BOTTLENECKS, UNSHELTERED),
    )
}


def switched_on(scenario: Scenario) -> list[OptionalLayer]:
    """Return the layers that a scenario's results will have."""
    return [layer for layer in OPTIONAL_LAYERS.values() if layer.is_on(scenario)]
