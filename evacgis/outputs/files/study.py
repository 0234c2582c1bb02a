"""The files of a comparison or a reinforcement: table, layer, GeoPackage, map and report."""

import re
from dataclasses import replace
from pathlib import Path

from evacgis.core.tables import change_rows, study_finding
from evacgis.outputs.charts.figures import chart_figure
from evacgis.outputs.files.geojson import to_geojson
from evacgis.outputs.files.geopackage import add_styles, write_layer
from evacgis.outputs.qgis.qml import QgisLayer, qml
from evacgis.outputs.report.document import assumptions, image, render
from evacgis.outputs.themes import study_themes
from evacgis.outputs.webmap.overlays import study_map
from evacgis.studies.compare import Comparison
from evacgis.studies.reinforce import Reinforcement, amount

# A spreadsheet runs a cell that starts with one of these.
_FORMULA = re.compile(r"^(?=\s*[=+\-@＝＋－＠]|[\t\r])")


def study_names(stem: str) -> list[str]:
    """Return the names of the files that `write_study_files` may write, and of the summary."""
    return [
        stem + end
        for end in (".csv", ".geojson", ".gpkg", ".png", ".json", "_map.html", "_report.html")
    ]


def write_study_files(study: Comparison | Reinforcement, stem: str, folder: Path) -> None:
    """Write them into a folder."""
    table, label = study.table, study.table.columns[0]
    safe = table.assign(**{label: [_FORMULA.sub("'", text) for text in table[label]]})
    safe.to_csv(folder / f"{stem}.csv", index=False, lineterminator="\n", encoding="utf-8-sig")
    if isinstance(study, Reinforcement):
        layer, setup, ranked = study.roads, study._setup, study.roads.to_dict("records")
        chart_figure(study, "gain").savefig(folder / f"{stem}.png", dpi=150)
        images = [image(study, "gain", 3.4), image(study, "map", 4.5)]
    else:
        layer, setup, ranked = study.areas, study._setups[0], []
        each = (areas for _, areas in layer.groupby("scenario", sort=False))
        images = [image(replace(study, areas=areas), "map", 4.5) for areas in each]
    default_styles: dict[str, str] = {}
    for name, frame, geometry_type, style, _ in study_themes(study):
        if name not in default_styles:
            write_layer(frame, folder / f"{stem}.gpkg", name, geometry_type)
            default_styles[name] = qml(QgisLayer(name, style.title, frame, geometry_type, style))
    add_styles(folder / f"{stem}.gpkg", default_styles)
    rows = table.to_dict("records")
    report = render(
        "study.html.jinja",
        title="Roads to make safe" if isinstance(study, Reinforcement) else "Scenarios compared",
        summary=study.summary,
        finding=study_finding(rows, study.summary),
        rows=change_rows(rows, label),
        images=images,
        ranked=ranked,
        amount=amount,
        assumptions=assumptions(setup.scenario, setup.scenario.guidance),
    )
    members = {key: study.summary[key] for key in ("credit", "blockage_note") if study.summary[key]}
    texts = {
        ".geojson": to_geojson(layer, members),
        "_map.html": study_map(study).get_root().render(),
        "_report.html": report,
    }
    for end, text in texts.items():
        (folder / f"{stem}{end}").write_text(text, "utf-8", "replace", newline="\n")
