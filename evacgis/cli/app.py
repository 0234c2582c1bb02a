"""The commands."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evacgis import __version__
from evacgis.cli import options as opt
from evacgis.core.errors import EvacgisError, EvacgisWarning
from evacgis.core.tables import network_lines, result_table, study_table, sweep_table

if TYPE_CHECKING:
    from evacgis.scenario.reading import Loaded

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # GeoJSON is UTF-8 on Windows too
    app(prog_name="evacgis")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"evacgis {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Plan earthquake evacuation: reliable routes and simulated guidance on real streets."""


@app.command()
def demo(
    out: opt.Out = Path("evacgis-demo"),
    sets: opt.Sets = None,
    k: opt.K = None,
    runs: opt.Runs = None,
    seed: opt.Seed = None,
    jobs: opt.Jobs = None,
    quiet: opt.Quiet = False,
) -> None:
    """Run the bundled Helsinki example, with no network."""
    with _reporting():
        from evacgis.outputs.files.publish import check_folder
        from evacgis.scenario.demo import prepare_demo
        from evacgis.scenario.reading import load
        from evacgis.scenario.storing import result_names

        overrides = opt.overrides(sets, k=k, runs=runs, seed=seed)
        check_folder(out, result_names(out, []), [])
        _run(load(prepare_demo(out), overrides), out, jobs, None, quiet)
        if not quiet:
            print(f"To try changes, edit {out / 'scenario.toml'} and give it to `evacgis run`.")


@app.command()
def init(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            help="Roads, probabilities, refuges and people, in any order.", show_default=False
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", help="The file to write, or its folder.", metavar="PATH")
    ] = Path("scenario.toml"),
    sets: opt.Sets = None,
    roads: opt.Roads = None,
    blockage: opt.Blockage = None,
    refuges: opt.Refuges = None,
    k: opt.K = None,
    runs: opt.Runs = None,
    seed: opt.Seed = None,
    quiet: opt.Quiet = False,
) -> None:
    """Look at your files, and write a commented scenario for them."""
    with _reporting():
        from evacgis.scenario.proposing import write_scenario

        given = opt.overrides(
            sets, roads=roads, blockage=blockage, refuges=refuges, k=k, runs=runs, seed=seed
        )
        path, text, can_run = write_scenario(files or [], given, out)
        if not quiet:
            then = (
                f"evacgis run {path}"
                if can_run
                else f"evacgis check {path}; add refuges to simulate"
            )
            print(f"{text}\nWrote {path}. Read it through, and then: {then}")


@app.command()
def check(
    scenario: opt.ScenarioFile = None,
    out: opt.Out = Path("evacgis-check"),
    sets: opt.Sets = None,
    roads: opt.Roads = None,
    blockage: opt.Blockage = None,
    refuges: opt.Refuges = None,
    k: opt.K = None,
    runs: opt.Runs = None,
    seed: opt.Seed = None,
    jobs: opt.Jobs = None,
    quiet: opt.Quiet = False,
) -> None:
    """Import the roads and join the probabilities, only."""
    with _reporting():
        from evacgis.scenario import running as scenarios
        from evacgis.scenario.reading import load

        given = opt.overrides(
            sets, roads=roads, blockage=blockage, refuges=refuges, k=k, runs=runs, seed=seed
        )
        summary = scenarios.check(load(scenario, given), out)
        if not quiet:
            print(f"{network_lines(summary['network'])}\nMap: {out / 'map.html'}")


@app.command()
def route(
    origin: Annotated[
        str, typer.Option("--from", help="Where to start, in degrees.", metavar="LON,LAT")
    ],
    scenario: opt.ScenarioFile = None,
    candidates: Annotated[
        bool, typer.Option("--candidates", help="Print all k routes, shortest first.")
    ] = False,
    sets: opt.Sets = None,
    roads: opt.Roads = None,
    blockage: opt.Blockage = None,
    refuges: opt.Refuges = None,
    k: opt.K = None,
    runs: opt.Runs = None,
    seed: opt.Seed = None,
    jobs: opt.Jobs = None,
    quiet: opt.Quiet = False,
) -> None:
    """Print the recommended route from one place, as GeoJSON."""
    with _reporting():
        from evacgis.outputs.files.geojson import to_geojson
        from evacgis.scenario.reading import load
        from evacgis.scenario.running import route_from
        from evacgis.simulation.cluster import open_workers

        given = opt.overrides(
            sets, roads=roads, blockage=blockage, refuges=refuges, k=k, runs=runs, seed=seed
        )
        with open_workers(jobs, None) as workers:
            settings, start = load(scenario, given).scenario, origin.split(",")
            routes = route_from(settings, start, workers, candidates=candidates, progress=not quiet)
        print(to_geojson(routes), end="")


@app.command()
def run(
    scenario: opt.ScenarioFile = None,
    out: opt.Out = Path("evacgis-results"),
    sets: opt.Sets = None,
    roads: opt.Roads = None,
    blockage: opt.Blockage = None,
    refuges: opt.Refuges = None,
    k: opt.K = None,
    runs: opt.Runs = None,
    seed: opt.Seed = None,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    quiet: opt.Quiet = False,
) -> None:
    """Simulate evacuations, and write routes, heatmaps and a map."""
    with _reporting():
        from evacgis.scenario.reading import load

        given = opt.overrides(
            sets, roads=roads, blockage=blockage, refuges=refuges, k=k, runs=runs, seed=seed
        )
        _run(load(scenario, given), out, jobs, scheduler, quiet)


@app.command()
def sweep(
    scenario: opt.ScenarioFile = None,
    k: opt.KValues = None,
    modes: opt.Modes = None,
    policies: opt.Policies = None,
    out: opt.Out = Path("evacgis-results"),
    sets: opt.Sets = None,
    roads: opt.Roads = None,
    blockage: opt.Blockage = None,
    refuges: opt.Refuges = None,
    runs: opt.Runs = None,
    seed: opt.Seed = None,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    quiet: opt.Quiet = False,
) -> None:
    """Compare values of k, modes and policies on the same disasters."""
    with _reporting(" The same command resumes the sweep."):
        from evacgis.scenario.reading import load
        from evacgis.scenario.running import sweep_loaded
        from evacgis.simulation.cluster import open_workers
        from evacgis.studies.grid import build_grid

        given = opt.overrides(
            sets, roads=roads, blockage=blockage, refuges=refuges, runs=runs, seed=seed
        )
        loaded = load(scenario, given)
        grid = build_grid(loaded.scenario, k, modes, policies)
        with open_workers(jobs, scheduler) as workers:
            result = sweep_loaded(loaded, grid, out, workers, progress=not quiet)
        if not quiet:
            table = sweep_table(result.table.to_dict("records"), result.summary)
            print(f"\n{table}\nEvery case: {out / 'sweep.csv'}, with charts beside it")


@app.command()
def compare(
    scenarios: Annotated[
        list[Path], typer.Argument(help="Two or more scenario files; the present first.")
    ],
    out: opt.Out = Path("evacgis-results"),
    sets: opt.Sets = None,
    k: opt.K = None,
    runs: opt.Runs = None,
    seed: opt.Seed = None,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    quiet: opt.Quiet = False,
) -> None:
    """Set scenarios side by side, on the same disasters."""
    with _reporting():
        from evacgis.scenario.running import compare

        given = opt.overrides(sets, k=k, runs=runs, seed=seed)
        result = compare(
            scenarios, out, overrides=given, jobs=jobs, scheduler=scheduler, progress=not quiet
        )
        if not quiet:
            table = study_table(result.table.to_dict("records"), result.summary)
            print(f"\n{table}\nIn {out}: compare_map.html, compare_report.html, compare.csv")


@app.command()
def reinforce(
    scenario: opt.ScenarioFile = None,
    budget_m: opt.BudgetM = None,
    budget: opt.Budget = None,
    cost_column: opt.CostColumn = None,
    objective: opt.Objective = None,
    out: opt.Out = Path("evacgis-results"),
    sets: opt.Sets = None,
    roads: opt.Roads = None,
    blockage: opt.Blockage = None,
    refuges: opt.Refuges = None,
    k: opt.K = None,
    runs: opt.Runs = None,
    seed: opt.Seed = None,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    quiet: opt.Quiet = False,
) -> None:
    """Rank the roads to make safe within a budget."""
    with _reporting():
        from evacgis.scenario.reading import load
        from evacgis.scenario.running import reinforce_loaded
        from evacgis.simulation.cluster import open_workers

        given = opt.overrides(
            sets, roads=roads, blockage=blockage, refuges=refuges, k=k, runs=runs, seed=seed
        )
        given |= opt.overrides(
            None, budget_m=budget_m, budget=budget, cost_column=cost_column, objective=objective
        )
        with open_workers(jobs, scheduler) as workers:
            result = reinforce_loaded(load(scenario, given), out, workers, progress=not quiet)
        if not quiet:
            table = study_table(result.table.to_dict("records"), result.summary)
            print(
                f"\n{table}\nIn {out}: reinforce.geojson, reinforce_map.html, reinforce_report.html"
            )


def _run(loaded: "Loaded", out: Path, jobs: int | None, scheduler: str | None, quiet: bool) -> None:
    from evacgis.scenario.running import run_loaded
    from evacgis.simulation.cluster import open_workers

    with open_workers(jobs, scheduler) as workers:
        result = run_loaded(loaded, out, workers, progress=not quiet)
    if not quiet:
        print(f"\n{result_table(result.summary)}\nIn {out}: map.html, report.html, evacuation.qgz")


@contextmanager
def _reporting(after_interrupt: str = "") -> Iterator[None]:
    """Print warnings plainly, and turn bad input into one message and exit status 2."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", EvacgisWarning)
        warnings.showwarning = lambda message, *_, **__: print(
            f"Warning: {message}", file=sys.stderr
        )
        try:
            yield
        except EvacgisError as error:
            print(f"Error: {error}", file=sys.stderr)
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            print(
                f"\nInterrupted. Earlier results are as they were.{after_interrupt}",
                file=sys.stderr,
            )
            raise typer.Exit(130) from None
