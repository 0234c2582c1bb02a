"""Saying that roads are only taken as made safe."""

import pandas as pd

from evacgis.core.text import Text, plural


def plan_caution(roads: pd.DataFrame) -> Text | None:
    """Say how much road is taken as made safe, if any is."""
    safe_m = roads["length_m"][roads["p_source"] == "reinforced"]
    if safe_m.empty:
        return None
    return plural(
        "A plan, not the town as it is: {n:,} stretch of road ({length_m:,.0f} m) is taken "
        "as made safe, and is never blocked (simulation.reinforced).",
        "A plan, not the town as it is: {n:,} stretches of road ({length_m:,.0f} m) are taken "
        "as made safe, and are never blocked (simulation.reinforced).",
        len(safe_m),
        length_m=safe_m.sum(),
    )
