"""Handing requests for runs to the workers, with a progress bar."""

from collections.abc import Generator, Sequence
from contextlib import closing

from evacgis.core.text import Text
from evacgis.simulation.engine import faster_step
from evacgis.simulation.parallel import Workers, threads_for_each
from evacgis.simulation.progress import metered
from evacgis.simulation.runner import RunAnswer, RunRequest
from evacgis.simulation.setup import Setup


def answers_to(
    requests: Sequence[RunRequest],
    setup: Setup,
    workers: Workers,
    title: Text,
    *,
    progress: bool,
    units: Sequence[int],
    done: int = 0,
) -> Generator[tuple[RunRequest, RunAnswer], None, None]:
    """Yield each request with its answer, in order. Closing this stops the rest.

    On the bar each request counts for its `units`, after those that were `done` before.
    """
    threads = threads_for_each(workers, len(requests))
    advice = faster_step(setup.case, setup.draws.origins.people)
    total = done + sum(units)
    with metered(
        title, total, shown=progress, is_local=workers.local, advice=advice, done=done
    ) as meter:
        watched = (
            request._replace(threads=threads, watch=meter.watch(number, units[number]))
            for number, request in enumerate(requests)
        )
        with closing(workers.map(setup.runner, watched)) as answers:
            for number, pair in enumerate(zip(requests, answers, strict=True)):
                yield pair
                meter.finish(number, units[number])
