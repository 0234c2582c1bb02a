"""Each kind of content to its file."""

import re
import zipfile
from functools import singledispatch
from pathlib import Path

from evacgis.outputs.charts.figures import chart_figure
from evacgis.outputs.files.geojson import to_geojson
from evacgis.outputs.files.geopackage import add_styles, write_layer
from evacgis.outputs.qgis.project import project_xml
from evacgis.outputs.qgis.qml import qml
from evacgis.outputs.report.page import report_html
from evacgis.outputs.webmap.overlays import folium_map
from evacgis.presentation.files import Csv, GeoJson, GeoPackage, Png, QgisProject, QgisStyle, Report
from evacgis.presentation.maps import WebMap

# A spreadsheet runs a cell that starts with one of these.
_FORMULA = re.compile(r"^(?=\s*[=+\-@＝＋－＠]|[\t\r])")


def write_text(text: str, path: Path) -> None:
    """Write UTF-8, with the same line ends on every system."""
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


@singledispatch
def write(content: object, path: Path) -> None:
    """Write one file of an output folder."""
    raise TypeError(type(content))


@write.register
def _csv(content: Csv, path: Path) -> None:
    frame = content.frame
    as_text = {
        name: [_FORMULA.sub("'", cell) for cell in frame[name]] for name in content.user_text
    }
    # Without the mark, Excel reads text in its own code page.
    encoding = "utf-8-sig" if as_text else "utf-8"
    frame.assign(**as_text).to_csv(path, index=False, lineterminator="\n", encoding=encoding)


@write.register
def _geojson(content: GeoJson, path: Path) -> None:
    write_text(to_geojson(content.frame, content.members), path)


@write.register
def _png(content: Png, path: Path) -> None:
    chart_figure(content.chart, content.caption).savefig(path, dpi=150)


@write.register
def _report(content: Report, path: Path) -> None:
    write_text(report_html(content), path)


@write.register
def _web_map(content: WebMap, path: Path) -> None:
    write_text(folium_map(content).get_root().render(), path)


@write.register
def _geopackage(content: GeoPackage, path: Path) -> None:
    default_styles: dict[str, str] = {}
    for layer in content.layers:
        if layer.table not in default_styles:
            write_layer(layer.frame, path, layer.table, layer.geometry_type)
            default_styles[layer.table] = qml(layer)
    for name, table in content.tables.items():
        write_layer(table, path, name)
    add_styles(path, default_styles)


@write.register
def _qgis_style(content: QgisStyle, path: Path) -> None:
    write_text(qml(content.layer), path)


@write.register
def _qgis_project(content: QgisProject, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{path.stem}.qgs", project_xml(content))
