"""Results in words and small tables: for the terminal, Jupyter, the map and the report."""

import html
import math
import textwrap
from typing import Any

# Label, factor and decimals of each result.
_ROWS = {
    "encounters": ("Encounters a run", 1, 1),
    "mean_time_s": ("Mean time (s)", 1, 0),
    "max_time_s": ("Longest time (s)", 1, 0),
    "arrived_share": ("Arrived (%)", 100, 1),
}


def finding(summary: dict[str, Any]) -> str:
    """Say in one sentence what the guidance changes. A difference that could be chance is none."""
    met, time = (summary["change"][name]["percent"] for name in ("encounters", "mean_time_s"))
    arrived = f"{summary['results']['arrived_share']['mean']:.1%} reach a refuge"
    interval = summary["change"]["arrived_share"]["ci95"]
    if interval and (interval[1] < 0 or interval[0] > 0):
        arrived += f", against {summary['baseline']['arrived_share']['mean']:.1%}"
    if met["ci95"] is None or met["ci95"] == [0, 0]:
        ours, theirs = (summary[case]["encounters"]["mean"] for case in ("results", "baseline"))
        return (
            f"With this guidance people meet {ours:,.1f} blocked roads a run, and on shortest "
            f"paths {theirs:,.1f}; {arrived}."
        )
    roads = (
        _compared(met, "{:.0f}% fewer blocked roads than", "{:.0f}% more blocked roads than")
        or "about as many blocked roads as"
    )
    walk = _compared(time, ", and take {:.1f}% less time", ", and take {:.1f}% longer")
    walk = walk or (", in about the same time" if time["mean"] is not None else "")
    return f"With this guidance people meet {roads} on shortest paths{walk}; {arrived}."


def _compared(percent: dict[str, Any], less: str, more: str) -> str:
    if percent["ci95"] is None or percent["ci95"][0] <= 0 <= percent["ci95"][1]:
        return ""
    return (less if percent["mean"] < 0 else more).format(abs(percent["mean"]))


def html_table(rows: list[list[str]], notes: list[str], *, header: bool = True) -> str:
    """Return a table for Jupyter. Its class keeps MathJax away from a user's dollar signs."""
    tags = ["th" if header else "td"] + ["td"] * (len(rows) - 1)
    body = "".join(
        "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in zip(tags, rows, strict=True)
    )
    below = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    return f'<div class="tex2jax_ignore mathjax_ignore"><table>{body}</table>{below}</div>'


def result_rows(summary: dict[str, Any]) -> list[list[str]]:
    """Set the guidance beside shortest paths."""
    rows = [["", f"Guidance: {summary['guidance']}", "Shortest paths", "Change (%)"]]
    for name, (label, factor, decimals) in _ROWS.items():
        ours, theirs = (
            _cell(summary[c][name], factor, f".{decimals}f") for c in ("results", "baseline")
        )
        rows.append(
            [
                label,
                ours,
                theirs,
                _cell(
                    summary["change"][name]["percent"], 1, "+z.2f" if name == "cut_off" else "+z.1f"
                ),
            ]
        )
    return rows


def result_table(summary: dict[str, Any]) -> str:
    """Return the guidance beside shortest paths, for the terminal."""
    lines = [*_aligned(result_rows(summary)), *footnotes(summary)]
    if choice := summary.get("k_choice"):
        lines.append(f"k = {choice['k']} was chosen on other draws than these. {choice['reason']}")
    return "\n".join(lines)


def sweep_rows(cases: list[dict[str, Any]], summary: dict[str, Any]) -> list[list[str]]:
    """List the main cases of a sweep."""
    tried, choices = summary["k"], summary["k_choice"]
    rows = [
        ["Mode", "Guidance", "Encounters", "Change (%)", "Time (s)", "Change (%)", "Arrived (%)"]
    ]
    for case in cases:
        name = case["policy"]
        if name == "k-shortest":
            chosen = choices.get(case["mode"], {}).get("k")
            if len(tried) > 6 and case["k"] not in (tried[0], 10, chosen, tried[-1]):
                continue
            name = f"k = {case['k']}" + (" (chosen)" if case["k"] == chosen else "")
        row = [case["mode"], name]
        for figure, form in (("encounters", ".1f"), ("mean_time_s", ".0f")):
            row.append(_cell({"mean": case[figure], "ci95": None}, 1, form))
            percent = f"{figure}_change_percent"
            limits = [case[f"{percent}_low"], case[f"{percent}_high"]]
            row.append(
                _cell(
                    {"mean": case[percent], "ci95": limits},
                    1,
                    "+z.2f" if name == "cut_off" else "+z.1f",
                )
            )
        rows.append([*row, f"{100 * case['arrived_share']:.1f}"])
    return rows


def sweep_table(cases: list[dict[str, Any]], summary: dict[str, Any]) -> str:
    """Return a sweep's main cases and each mode's choice of k, for the terminal."""
    lines = [*_aligned(sweep_rows(cases, summary)), *footnotes(summary)]
    for mode, choice in summary["k_choice"].items():
        met, time = (
            _cell(
                choice["fresh_change"][name]["percent"],
                1,
                "+z.2f" if name == "cut_off" else "+z.1f",
            )
            for name in ("encounters", "mean_time_s")
        )
        text = f"{choice['reason']} On fresh draws, in percent: encounters {met}, mean time {time}."
        lines += [
            "",
            f"For {mode}, choose k = {choice['k']}.",
            textwrap.fill(text, 96, initial_indent="  ", subsequent_indent="  "),
        ]
    return "\n".join(lines)


def change_rows(cases: list[dict[str, Any]], label: str) -> list[list[str]]:
    """List the first case's figures, and each later one's change from them."""
    figures = {
        "encounters": (1, ".1f"),
        "cut_off": (1, ".2f"),
        "mean_time_s": (1, ".0f"),
        "arrived_share": (100, ".1f"),
    }
    rows = [[label.capitalize(), "Encounters", "People cut off", "Mean time (s)", "Arrived (%)"]]
    for number, case in enumerate(cases):
        end, sign = ("_change", "+z") if number else ("", "")
        rows.append(
            [
                case[label],
                *(
                    _cell(_estimate(case, name + end), factor, sign + form)
                    for name, (factor, form) in figures.items()
                ),
            ]
        )
    return rows


def _estimate(case: dict[str, Any], name: str) -> dict[str, Any]:
    return {"mean": case[name], "ci95": [case[f"{name}_low"], case[f"{name}_high"]]}


def study_finding(cases: list[dict[str, Any]], summary: dict[str, Any]) -> str:
    """Say what a comparison or a reinforcement shows."""

    def change(case: dict[str, Any], name: str) -> str:
        return _cell(
            _estimate(case, f"{name}_change"), 1, "+z.2f" if name == "cut_off" else "+z.1f"
        )

    if "objective" not in summary:
        parts = (
            f"{case['scenario']} changes encounters by {change(case, 'encounters')} a run and the "
            f"mean time by {change(case, 'mean_time_s')} s"
            for case in cases[1:]
        )
        return f"Against {cases[0]['scenario']}, {'; '.join(parts)}."
    if len(cases) < 3:
        return "No road within the budget would help."
    name = summary["objective"].replace("-", "_")
    what = "encounters" if name == "encounters" else "the people cut off"
    return (
        f"Making these roads safe changes {what} by {change(cases[-2], name)} a run, from "
        f"{cases[0][name]:,.1f}. "
        f"Spending the budget on the roads of highest probability gives {change(cases[-1], name)}."
    )


def study_table(cases: list[dict[str, Any]], summary: dict[str, Any]) -> str:
    """Return a comparison or a reinforcement, for the terminal."""
    lines = [
        *_aligned(change_rows(cases, next(iter(cases[0])))),
        "Later rows are changes from the first.",
        *footnotes(summary),
    ]
    return "\n".join([*lines, textwrap.fill(study_finding(cases, summary), 96)])


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def footnotes(summary: dict[str, Any]) -> list[str]:
    """Return what must be said beneath any table of figures."""
    means = (
        f"Means of {summary['runs']:,} runs of {summary['evacuees']:,} evacuees, "
        "with 95% intervals. Times are of those who arrived."
    )
    return [means, summary["blockage_note"]] if summary["blockage_note"] else [means]


def _cell(estimate: dict[str, Any], factor: float, form: str) -> str:
    if estimate["mean"] is None or math.isnan(estimate["mean"]):
        return "n/a"
    text = format(estimate["mean"] * factor, form)
    if estimate["ci95"] is None or math.isnan(estimate["ci95"][0]):
        return text
    low, high = (format(limit * factor, form) for limit in estimate["ci95"])
    return f"{text} [{low}, {high}]"


def network_rows(network: dict[str, Any]) -> list[list[str]]:
    """Describe an imported network."""
    largest = f"the largest has {network['largest_component_share']:.1%} of the length"
    return [
        ["Junctions", f"{network['nodes']:,}"],
        ["Edges", f"{network['edges']:,}"],
        ["Length", f"{network['length_m']:,.0f} m"],
        ["Pieces", f"{network['components']:,} ({largest})"],
        ["With probability", f"{network['blockage_coverage']:.1%} of the length"],
    ]


def network_lines(network: dict[str, Any]) -> str:
    """Return that description, for the terminal."""
    return "\n".join(_aligned(network_rows(network)))
