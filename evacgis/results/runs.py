"""Many evacuations, each beside one on shortest paths through the same disaster."""

import json
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evacgis.core.arrays import Ints
from evacgis.core.collector import collector_paused
from evacgis.core.journal import issues_frame
from evacgis.core.text import Text, sentences
from evacgis.results.bad_run import bad_run
from evacgis.results.estimates import (
    changes,
    details,
    has_random_disasters,
    main_figures,
    main_names,
)
from evacgis.results.facts import extended, simulated_facts
from evacgis.results.first_routes import first_routes
from evacgis.results.hazard_cautions import report_left_safe_ground, report_unfinished
from evacgis.results.optional import switched_on
from evacgis.results.optional.entry import Tallies
from evacgis.results.optional.groups import count_time_outs, time_outs_by_group
from evacgis.results.race import race_facts
from evacgis.results.replay import Replays
from evacgis.results.reproducing import reproducing
from evacgis.results.result import (
    BadRuns,
    BothDetails,
    Choice,
    KChoice,
    Result,
    RunFacts,
    WeightChoice,
)
from evacgis.results.standard_layers import arrival_curve, counted_layers
from evacgis.settings import Guidance
from evacgis.simulation.cautions import report_entrance_queues, report_misleading
from evacgis.simulation.counting import BY_BLOCKAGES, DETAILS, Counts
from evacgis.simulation.dispatch import answers_to
from evacgis.simulation.parallel import Workers
from evacgis.simulation.runner import SHORTEST, Persons, RunRequest, WholeRun
from evacgis.simulation.setup import Setup


@dataclass(frozen=True)
class AllRuns:
    """What the runs gave, with guidance and on shortest paths."""

    guided: pd.DataFrame
    baseline: pd.DataFrame
    guided_counts: Counts
    baseline_counts: Counts
    persons: list[Persons]
    cut_off_runs: Ints  # by spot
    first: WholeRun  # with guidance
    seconds: dict[str, float]


def run_all(setup: Setup, guidance: Guidance, workers: Workers, *, progress: bool) -> AllRuns:
    """Simulate every run with one guidance, and on shortest paths."""
    started = time.perf_counter()
    personal = any(layer.needs_persons for layer in switched_on(setup.scenario))
    alike = RunRequest(0, setup.case, (guidance, SHORTEST), counted=True, personal=personal)
    numbers = range(1, setup.scenario.simulation.runs + 1)
    requests = [alike._replace(run=run, kept=run == 1) for run in numbers]
    first_run = None
    guided_rows = []
    baseline_rows = []
    persons = []
    counts: list[Counts] = []
    cut_off_runs = np.zeros(len(setup.draws.origins.spots.node), np.int64)
    busy_s = np.zeros(2)
    units = [1] * len(requests)
    answers = answers_to(
        requests, setup, workers, Text("Simulating"), progress=progress, units=units
    )
    with closing(answers):
        for _, answer in answers:
            guided_rows.append(answer.figures[0])
            baseline_rows.append(answer.baseline)
            counts = list(map(Counts.plus, counts, answer.counts)) if counts else answer.counts
            if answer.persons is not None:
                persons.append(answer.persons)
            if answer.cut_off is not None:
                cut_off_runs += answer.cut_off
            first_run = first_run or answer.whole
            busy_s += (answer.guided_s, answer.baseline_s)
    assert first_run is not None
    # The two cases run interleaved, so the elapsed time is divided by the work that each took.
    simulate_s, baseline_s = ((time.perf_counter() - started) * busy_s / busy_s.sum()).tolist()
    return AllRuns(
        guided=pd.DataFrame(guided_rows),
        baseline=pd.DataFrame(baseline_rows),
        guided_counts=counts[0],
        baseline_counts=counts[1],
        persons=persons,
        cut_off_runs=cut_off_runs,
        first=first_run,
        seconds={"simulate": simulate_s, "baseline": baseline_s},
    )


@collector_paused()
def result_of(
    setup: Setup,
    guidance: Guidance,
    runs: AllRuns,
    choice: Choice | None,
    seconds: dict[str, float],
    jobs: int,
) -> Result:
    """Sum the runs up. `guidance` is the scenario's, with any "auto" settled."""
    settled = setup.with_guidance(guidance)
    timed_out = max(table["timed_out_share"].mean() for table in (runs.guided, runs.baseline))
    by_group = [count_time_outs(run, setup.draws) for run in runs.persons]
    report_time_outs(timed_out, setup, [np.sum(by_group, axis=0)] if by_group else [])
    report_misleading(setup, guidance, runs.guided)
    report_unfinished(setup, [runs.guided, runs.baseline])
    report_left_safe_ground(setup, runs.persons)
    report_entrance_queues(setup, runs.guided_counts)
    tallies = Tallies(setup, runs.guided_counts, runs.persons, runs.cut_off_runs)
    optional = {layer.name: layer.make(tallies) for layer in switched_on(setup.scenario)}
    groups = optional.get("groups")
    is_random = has_random_disasters(setup.runner, setup.case)
    facts = extended(
        simulated_facts(settled),
        RunFacts,
        **race_facts(setup.scenario),
        guidance=guidance.label,
        guidance_title=guidance.title,
        guidance_description=guidance.description,
        mode=setup.scenario.communication.mode,
        results=main_figures(runs.guided, random_disasters=is_random),
        baseline=main_figures(runs.baseline, random_disasters=is_random),
        change=changes(runs.guided, runs.baseline),
        details=BothDetails(
            results=details(runs.guided, random_disasters=is_random),
            baseline=details(runs.baseline, random_disasters=is_random),
        ),
        bad_run=BadRuns(results=bad_run(runs.guided), baseline=bad_run(runs.baseline)),
        k_choice=choice if isinstance(choice, KChoice) else None,
        risk_weight_choice=choice if isinstance(choice, WeightChoice) else None,
        groups=None if groups is None else json.loads(groups.to_json(orient="records")),
        seconds=seconds | runs.seconds,
    )
    figures = [*main_names(runs.guided), *DETAILS, *runs.guided.filter([BY_BLOCKAGES])]
    table = runs.guided[figures].join(runs.baseline[figures].add_prefix("baseline_"))
    table.insert(0, "run", range(1, len(table) + 1))
    journal = setup.whole_journal
    return Result(
        facts=facts,
        scenarios={"scenario": reproducing(setup.scenario, setup.network)},
        checksums=journal.checksums,
        runs=table,
        arrivals=arrival_curve(setup, runs.guided_counts, runs.baseline_counts, runs.persons),
        issues=issues_frame(journal.issues),
        optional=optional,
        _replay_of=Replays(setup, settled.case, runs.first),
        _setup=settled,
        **counted_layers(setup, runs.guided_counts, runs.baseline_counts),
        **first_routes(setup, guidance, runs.first.start, jobs),
    )


def report_time_outs(share: float, setup: Setup, by_group: Sequence[Ints] = ()) -> None:
    """Warn that times are understated, given the greatest share who timed out in any case.

    `by_group` holds, for each case, `count_time_outs` summed over its runs.
    """
    if share:
        message = Text(
            "Up to {percent:.3g}% of evacuees were still walking after {duration_s:,g} s. The "
            "times leave them out: raise simulation.duration_s to see them arrive.",
            percent=100 * share,
            duration_s=setup.scenario.simulation.duration_s,
        )
        groups = time_outs_by_group(by_group, setup.scenario.evacuees)
        setup.journal.report("timed_out", sentences(message, *groups))
