"""The bad run in twenty: what a mean over earthquakes hides."""

import numpy as np
import pandas as pd

from evacgis.results.records import Record

ONE_IN = 20
MORE_IS_BETTER = ("arrived_share", "in_time_share")


class BadRun(Record):
    """Each figure as it is in the worst run of twenty: its 95th or 5th percentile."""

    left_out_if_none = ("cut_off_share", "caught_share", "in_time_share")

    encounters: float
    arrived_share: float
    cut_off_share: float | None = None
    caught_share: float | None = None
    in_time_share: float | None = None


def bad_run(runs: pd.DataFrame) -> BadRun | None:
    """Take the figures from a table of runs. With under twenty runs, none can be told."""
    if len(runs) < ONE_IN:
        return None
    figures = {}
    for name in runs.dropna(axis="columns").columns.intersection(list(BadRun.model_fields)):
        ordered = np.sort(runs[name].to_numpy(float))
        worst_first = ordered if name in MORE_IS_BETTER else ordered[::-1]
        figures[name] = worst_first[len(runs) // ONE_IN - 1]
    return BadRun(**figures)
