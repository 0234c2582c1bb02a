"""What the commands print."""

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


def result_table(summary: dict[str, Any]) -> str:
    """Set the guidance beside shortest paths."""
    rows = [["", f"Guidance: {summary['guidance']}", "Shortest paths", "Change (%)"]]
    for name, (label, factor, decimals) in _ROWS.items():
        ours, theirs = (
            _cell(summary[c][name], factor, f".{decimals}f") for c in ("results", "baseline")
        )
        rows.append([label, ours, theirs, _cell(summary["change"][name]["percent"], 1, "+z.1f")])
    lines = [*_aligned(rows), *_footnotes(summary)]
    if choice := summary.get("k_choice"):
        lines.append(f"k = {choice['k']} was chosen on other draws than these. {choice['reason']}")
    return "\n".join(lines)


def sweep_table(cases: list[dict[str, Any]], summary: dict[str, Any]) -> str:
    """List the main cases of a sweep, and each mode's choice of k."""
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
            row.append(_cell({"mean": case[percent], "ci95": limits}, 1, "+z.1f"))
        rows.append([*row, f"{100 * case['arrived_share']:.1f}"])
    lines = [*_aligned(rows), *_footnotes(summary)]
    for mode, choice in choices.items():
        met, time = (
            _cell(choice["fresh_change"][name]["percent"], 1, "+z.1f")
            for name in ("encounters", "mean_time_s")
        )
        text = f"{choice['reason']} On fresh draws, in percent: encounters {met}, mean time {time}."
        lines += [
            "",
            f"For {mode}, choose k = {choice['k']}.",
            textwrap.fill(text, 96, initial_indent="  ", subsequent_indent="  "),
        ]
    return "\n".join(lines)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _footnotes(summary: dict[str, Any]) -> list[str]:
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


def network_lines(network: dict[str, Any]) -> str:
    """Describe an imported network."""
    return (
        f"Junctions         {network['nodes']:,}\n"
        f"Edges             {network['edges']:,}\n"
        f"Length            {network['length_m']:,.0f} m\n"
        f"Pieces            {network['components']:,} "
        f"(the largest has {network['largest_component_share']:.1%} of the length)\n"
        f"With probability  {network['blockage_coverage']:.1%} of the length"
    )
