"""What the commands print."""

from typing import Any

# Label, factor and decimals of each result.
_ROWS = {
    "encounters": ("Encounters a run", 1, 1),
    "mean_time_s": ("Mean time (s)", 1, 0),
    "max_time_s": ("Longest time (s)", 1, 0),
    "arrived_share": ("Arrived (%)", 100, 1),
}


def result_table(summary: dict[str, Any], guidance: str) -> str:
    """Set the guidance beside shortest paths."""
    rows = [["", guidance, "Shortest paths", "Change (%)"]]
    for name, (label, factor, decimals) in _ROWS.items():
        ours, theirs = (
            _cell(summary[c][name], factor, f".{decimals}f") for c in ("results", "baseline")
        )
        rows.append([label, ours, theirs, _cell(summary["change"][name]["percent"], 1, "+z.1f")])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines.append(
        f"Means of {summary['runs']:,} runs of {summary['evacuees']:,} evacuees, "
        "with 95% intervals. Times are of those who arrived."
    )
    if summary["blockage_note"]:
        lines.append(summary["blockage_note"])
    return "\n".join(lines)


def _cell(estimate: dict[str, Any], factor: float, form: str) -> str:
    if estimate["mean"] is None:
        return "n/a"
    text = format(estimate["mean"] * factor, form)
    if estimate["ci95"] is None:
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
