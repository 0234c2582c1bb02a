"""Many evacuations, each beside one on shortest paths through the same disaster."""

import json
import time
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from evacgis.core import limits
from evacgis.core.journal import Journal, journals_frame
from evacgis.network.model import provenance
from evacgis.results.exposure import exposure
from evacgis.results.result import Result
from evacgis.results.standard_layers import result_layers
from evacgis.results.summary import base_summary
from evacgis.settings import Guidance
from evacgis.simulation.figures import DETAILS, RESULTS, Counts, changes, estimate_all
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup
from evacgis.simulation.trials import SHORTEST, Persons, Trial


def run_all(
    setup: Setup, guidance: Guidance, workers: Workers, known: dict[str, Any], *, progress: bool
) -> Result:
    """Simulate every run with one guidance. `known` is what the summary is to say besides."""
    started, total, case = time.perf_counter(), setup.scenario.simulation.runs, setup.case
    people, limited = setup.scenario.evacuees, "capacity" in setup.streets.refuges
    personal = bool(people.groups or people.no_app_share or limited or case.simulation.at_risk)
    if personal:
        remedy = "Make fewer runs, or leave out groups, capacities and simulation.at_risk."
        size = total * setup.draws.origins.people
        limits.check_limit(
            size, limits.MAX_PERSON_RUNS, "There are", "evacuees in all runs", remedy
        )
    persons: list[Persons] = []
    cut_off_runs = np.zeros(len(setup.draws.origins.node), np.int64)
    trials = (
        Trial(run, case, (guidance, SHORTEST), counted=True, personal=personal)
        for run in range(1, total + 1)
    )
    rows: list[dict[str, float]] = []
    counts: list[Counts] = []
    baseline_rows, busy_s = [], np.zeros(2)
    with closing(workers.map(setup.trials, trials)) as every:
        for findings in tqdm(every, "Simulating", total, unit=" runs", disable=not progress):
            counts = list(map(Counts.plus, counts, findings.counts)) or findings.counts
            rows.append(findings.figures[0])
            baseline_rows.append(findings.baseline)
            persons += [findings.persons] if findings.persons else []
            cut_off_runs += 0 if findings.cut_off is None else findings.cut_off
            busy_s += findings.guided_s, findings.baseline_s
    # The two cases run interleaved, so the elapsed time is divided by the work that each took.
    simulate_s, baseline_s = ((time.perf_counter() - started) * busy_s / busy_s.sum()).tolist()

    runs, baseline = pd.DataFrame(rows), pd.DataFrame(baseline_rows)
    timed_out = max(runs["timed_out_share"].mean(), baseline["timed_out_share"].mean())
    report_time_outs(timed_out, case.simulation.duration_s, setup.journal)
    extra = exposure(setup, persons, cut_off_runs)
    if extra["groups"] is not None:
        known = known | {"groups": json.loads(extra["groups"].to_json(orient="records"))}
    figures = [*RESULTS, *DETAILS]
    table = runs[figures].join(baseline[figures].add_prefix("baseline_"))
    table.insert(0, "run", range(1, total + 1))
    summary = base_summary(
        setup.network,
        setup.journal,
        runs=total,
        evacuees=setup.draws.origins.people,
        guidance=guidance.label,
        results=estimate_all(runs, RESULTS),
        baseline=estimate_all(baseline, RESULTS),
        change=changes(runs, baseline),
        details={
            "results": estimate_all(runs, DETAILS),
            "baseline": estimate_all(baseline, DETAILS),
        },
        **known | {"seconds": known["seconds"] | {"simulate": simulate_s, "baseline": baseline_s}},
    )
    issues = journals_frame([*provenance(setup.network).journals, setup.journal])
    layers = result_layers(setup, guidance, *counts)
    return Result(
        summary,
        table,
        **layers,
        **extra,
        issues=issues,
        _setup=setup,
        _case=replace(case, guidance=guidance),
    )


def report_time_outs(share: float, duration_s: float, journal: Journal) -> None:
    """Warn that times are understated, given the greatest share who timed out in any case."""
    if share:
        journal.report(
            "timed_out",
            f"Up to {100 * share:.3g}% of evacuees were still walking after {duration_s:,g} s. "
            "The times leave them out: raise simulation.duration_s to see them arrive.",
        )
