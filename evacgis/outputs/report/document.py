"""The report for a council meeting: one file that prints."""

import base64
import io
import warnings
from pathlib import Path
from typing import Any

import jinja2

from evacgis.core.tables import finding, result_rows
from evacgis.outputs.charts.figures import Charted, Kind, chart_figure
from evacgis.outputs.charts.result_charts import MOST_REFUGES, worst_places
from evacgis.results.result import Result
from evacgis.settings import Group, Guidance, Scenario

_POLICIES = {
    "k-shortest": (
        "Of the {k} shortest routes, each phone recommends the one most likely to be open."
    ),
    "shortest": "Each phone recommends the shortest route.",
    "risk-weighted": (
        "Each phone weighs length against risk: avoiding a 10% chance of a blockage is worth "
        "{worth_m:,.0f} m."
    ),
    "bounded-detour": (
        "Each phone recommends the route most likely to be open, of those at most {detour:.0%} "
        "longer than the shortest."
    ),
}
_MODES = {
    "infra+mobile": (
        "Phones pass on what they know to other phones within {range_m:g} m, and through access "
        "points within {access_point_range_m:g} m."
    ),
    "mobile": (
        "Phones pass on what they know to other phones within {range_m:g} m. No access point works."
    ),
    "offline": "Phones cannot reach each other, so each learns only from its owner.",
    "ideal": "Every phone knows of every blockage from the start, which no real system could.",
}


def report_html(result: Result) -> str:
    """Return the page."""
    summary, refuges = result.summary, result.refuges.sort_values("arrivals", ascending=False)
    west, south, east, north = result._setup.network.edges.total_bounds
    map_inches = min(7.5, max(3.6, 5.8 * (north - south) / max(east - west, 1) + 0.5))
    images = {"map": image(result, "map", map_inches), "arrivals": image(result, "arrivals", 3.1)}
    if len(refuges) > 1:
        images["refuges"] = image(result, "refuges", 1.2 + 0.3 * min(len(refuges), MOST_REFUGES))
    if result.at_risk is not None:
        images["cut_off"] = image(result, "cut_off", map_inches)
    return render(
        "report.html.jinja",
        title="Simulated evacuation",
        result=result,
        summary=summary,
        finding=finding(summary),
        rows=result_rows(summary),
        images=images,
        worst=worst_places(result).to_dict("records"),
        refuges=refuges.to_dict("records"),
        assumptions=assumptions(result._setup.scenario, result._case.guidance),
    )


def render(template: str, **values: Any) -> str:
    """Fill a template. Jinja escapes every value, and never reads one as a template."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template).render(**values)


def image(result: Charted, kind: Kind, height_inches: float) -> str:
    """Return a chart as a PNG in base 64."""
    raw = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the fonts lack still stands in the table beside the chart.
        warnings.filterwarnings("ignore", "Glyph .* missing|.*does not support .* natively")
        chart_figure(result, kind, (8, height_inches), caption=False).savefig(
            raw, format="png", dpi=170
        )
    return base64.b64encode(raw.getvalue()).decode()


def assumptions(scenario: Scenario, guidance: Guidance) -> list[str]:
    """Say in plain words what the figures rest on."""
    people, simulation, radio = scenario.evacuees, scenario.simulation, scenario.communication
    settings: dict[str, Any] = {
        "k": guidance.k,
        "worth_m": 0.10536 * guidance.risk_weight_m,
        "detour": guidance.max_detour,
    }
    origins = "from junctions drawn at random, not from where people live"
    if people.path is not None:
        origins = (
            "from places drawn from the evacuees' layer"
            if people.count
            else "from the places listed"
        )
    return [
        f"The roads marked in '{simulation.blocked_column}' are blocked in every run, and no "
        "others."
        if simulation.blocked_column
        else "In each run, each road is blocked with its probability, independently of the others.",
        f"Evacuees set out {origins}. Anyone still walking after {simulation.duration_s / 60:,.0f} "
        "minutes counts as not arrived.",
        *(
            f"{group.name} ({group.share:.0%}): a start after {group.delay_s:g} s, at "
            f"{group.speed_kmh or people.speed_kmh:g} km/h."
            for group in people.groups or [Group(name="Everyone", share=1)]
        ),
        *(
            [
                f"{people.no_app_share:.0%} have no app: they take the shortest way and share "
                "nothing."
            ]
            if people.no_app_share
            else []
        ),
        "Each is sent to a refuge so that capacities hold, and sent on from one that is full."
        if scenario.refuges and scenario.refuges.capacity_column
        else "Each goes to the nearest refuge, and no refuge ever fills.",
        "Crowds walk more slowly, and queue for narrow roads."
        if simulation.crowding
        else "No one is slowed by crowding.",
        _POLICIES[guidance.policy].format(**settings),
        "A phone notices a blockage only from its owner's position, taken every "
        f"{simulation.gps_interval_s:g} s. "
        "It can miss one, or blame the wrong road."
        if simulation.detection == "gps"
        else "A phone knows of a blockage as soon as its owner meets it.",
        _MODES[radio.mode].format(**dict(radio)),
        "Fire and aftershocks are left out. A real evacuation would take longer.",
    ]
