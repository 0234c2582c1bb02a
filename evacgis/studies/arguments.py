"""The arguments that `simulate` and `sweep` share, as a scenario."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evacgis.network.model import Network, provenance
from evacgis.settings import (
    Communication,
    Evacuees,
    Guidance,
    Refuges,
    Scenario,
    Simulation,
    as_table,
)
from evacgis.settings.validation import with_values


def scenario_of(network: Network, sections: Mapping[str, Any], **short_forms: Any) -> Scenario:
    """Validate sections given by name, with `k`, `mode`, `runs` and `seed` on top."""
    source, evacuees, short = provenance(network), sections["evacuees"], short_forms.get
    people = {"count": evacuees} if isinstance(evacuees, int | np.integer) else as_table(evacuees)
    return Scenario(
        roads=source.roads,
        blockage=source.blockage,
        refuges=with_values(Refuges, as_table(sections["refuges"])),
        evacuees=with_values(Evacuees, people),
        guidance=with_values(Guidance, sections["guidance"], k=short("k")),
        communication=with_values(Communication, sections["communication"], mode=short("mode")),
        simulation=with_values(
            Simulation, sections["simulation"], runs=short("runs"), seed=short("seed")
        ),
    )
