"""The plugin's code, its catalogues and a wheel, in the layout that QGIS installs."""

import io
import zipfile
from datetime import UTC, datetime
from pathlib import Path

from babel.messages import mofile, pofile

from evacgis import __version__
from evacgis.core import language
from evacgis.core.disk import write_whole
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.outputs.files.faults import check_name, explained
from evacgis.outputs.plugin.wheel import PACKAGE, WHEEL_NAME, wheel
from evacgis.outputs.plugin.zipping import files_under, zipped

# QGIS imports the folder by this name, which must not hide an evacgis in its own Python.
_FOLDER = "evacgis_qgis"
_METADATA = f"{_FOLDER}/metadata.txt"
_DEFAULT_NAME = "evacgis-qgis.zip"
# Babel would write the present time, and no two zips would be the same.
_FIXED_DATE = datetime(1980, 1, 1, tzinfo=UTC)


def write_plugin(out: Path) -> Path:
    """Write the zip, and return its path. It replaces only an earlier zip of the plugin."""
    out = out.expanduser()
    check_name(out)
    with explained(out.parent):
        file = out / _DEFAULT_NAME if out.is_dir() else out
        if file.suffix.lower() != ".zip":
            raise EvacgisError(
                Text("QGIS installs only zip files. End the name {file} with .zip.", file=file)
            )
        if file.exists() and not _is_plugin(file):
            raise EvacgisError(
                Text(
                    "{file} is not the plugin, and would be overwritten. Choose another name "
                    "(--out).",
                    file=file,
                )
            )
        content = zipped(_plugin_files())
        file.parent.mkdir(parents=True, exist_ok=True)
        write_whole(file, content)
    return file


def _is_plugin(file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return _METADATA in archive.namelist()
    except zipfile.BadZipFile:
        return False


def _plugin_files() -> dict[str, bytes]:
    files = files_under(PACKAGE / "qgis_plugin", _FOLDER)
    files[_METADATA] = files[_METADATA].replace(b"{version}", __version__.encode())
    for catalogue in sorted(language.CATALOGUES.glob("*.po")):
        files[f"{_FOLDER}/locale/{catalogue.stem}.mo"] = _compiled(catalogue)
    files[f"{_FOLDER}/{WHEEL_NAME}"] = wheel()
    return files


def _compiled(catalogue: Path) -> bytes:
    """Return a catalogue in the form that Python reads with no Babel."""
    with catalogue.open("rb") as file:
        messages = pofile.read_po(file)
    messages.creation_date = _FIXED_DATE
    compiled = io.BytesIO()
    mofile.write_mo(compiled, messages)
    return compiled.getvalue()
