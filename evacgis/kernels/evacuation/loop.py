"""The run loop: walk, take fixes, share, recalculate."""

from evacgis.kernels.evacuation.guiding import guide, recalculate, use_own_judgment
from evacgis.kernels.evacuation.inference import take_fixes
from evacgis.kernels.evacuation.knowledge import know_everything
from evacgis.kernels.evacuation.sharing import share
from evacgis.kernels.evacuation.state import GUIDED, Run, begin_round, log
from evacgis.kernels.evacuation.walking import time_out, walk
from evacgis.kernels.jit import entry_kernel, int64, kernel

# 500 steps of 0.1 s and one of 50 s end together, whatever rounding says.
_SAME_TIME_S = 1e-9
# A kernel cannot be interrupted, so one call works out only about this many first routes.
_ROUTES_A_CALL = 50_000
_QUERY_OVERHEAD = 10  # in routes


@entry_kernel
def advance(run: Run, ticks: int) -> bool:
    """Simulate up to `ticks` more steps or fixes. Return whether the run is over."""
    rules = run.rules[0]
    clock = run.clock[0]
    if clock.steps == 0 and not _start(run):
        return False
    for _ in range(ticks):
        if clock.unfinished == 0:
            return True
        step_due_s = clock.steps * rules.step_s
        fix_due_s = clock.fixes * rules.gps_interval_s if rules.use_gps else rules.duration_s
        now_s = min(step_due_s, fix_due_s, rules.duration_s)

        begin_round(run)
        walk(run, now_s)
        if rules.use_gps and fix_due_s <= now_s + _SAME_TIME_S:
            begin_round(run)
            take_fixes(run, now_s)
            clock.fixes += 1
        if step_due_s <= now_s + _SAME_TIME_S:
            share(run, now_s)
            clock.steps += 1
        begin_round(run)
        recalculate(run, now_s)

        if now_s == rules.duration_s:
            begin_round(run)
            time_out(run, now_s)
    return bool(clock.unfinished == 0)


@kernel
def _start(run: Run) -> bool:
    """Give some more people a first route, and return whether all have one.

    Their origin is their fix at time 0.
    """
    clock = run.clock[0]
    if clock.started == 0 and run.rules[0].all_known:
        know_everything(run)
    batch = 1 + _ROUTES_A_CALL // (run.policy.k + _QUERY_OVERHEAD)
    last = min(len(run.walkers), clock.started + batch)
    for person in range(clock.started, last):
        walker = run.walkers[person]
        if walker.has_app:
            guide(run, person, 0.0)
        else:
            use_own_judgment(run, person)
            log(run, 0.0, person, int64(GUIDED), walker.ahead, walker.refuge)
    clock.started = last
    if last == len(run.walkers):
        clock.steps = 1
        clock.fixes = 1
    return bool(clock.steps)
