"""An output folder back to its result."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from evacgis.core.arguments import FilePath
from evacgis.core.errors import EvacgisError, warn
from evacgis.core.text import Text, plural
from evacgis.outputs.files.locking import reading
from evacgis.outputs.files.manifest import changed_files
from evacgis.results.reopening import Reopened, original_report, read_summary
from evacgis.results.stored import StoredFolder
from evacgis.scenario.inputs import is_saved, used_file
from evacgis.scenario.reading import Loaded, read_scenario
from evacgis.studies.protocol import Study
from evacgis.studies.registry import STUDIES, AnyResult

_SUMMARIES = list(dict.fromkeys(study.summary_file for study in STUDIES))


def load(path: FilePath) -> AnyResult:
    """Open stored results again. The files that they were made from are not needed.

    Parameters
    ----------
    path
        An output folder, for its run. Or a study's summary in one: `sweep.json`, `reinforce.json`
        or `compare.json`. A folder that holds nothing but one study gives that study.

    Returns
    -------
    Result, Sweep, Reinforcement or Comparison
        Ready for `explore`, `chart` and `export`. Of a result's runs, only the first can be
        replayed. The folder of a check gives its `roads`, `issues` and `summary`.

    Examples
    --------
    >>> import evacgis as eg
    >>> result = eg.run("town.toml", "results", progress=False)
    >>> again = eg.load("results")
    >>> again.summary["results"] == result.summary["results"]
    True
    """
    given = Path(path).expanduser()
    # A killed writer may have left the summary aside, so it need not exist yet.
    is_summary = given.name in _SUMMARIES and not given.is_dir()
    with reading(given.parent if is_summary else given):
        return _reopen(_summary_file(given))


def _reopen(file: Path) -> AnyResult:
    folder = StoredFolder(file.parent)
    summary = read_summary(folder, file.name)
    fitting = (s for s in STUDIES if s.summary_file == file.name and s.telltale in summary)
    study = next(fitting, None)
    if study is None:
        raise folder.damaged(file.name, Text("it holds no results"))
    saved = _saved_scenarios(study, folder.path)
    kept = original_report(folder, study.report, summary, has_scenario=bool(saved))
    stored = Reopened(
        folder=folder,
        summary_file=file.name,
        summary=summary,
        scenarios={stem: loaded.scenario for stem, loaded in saved.items()},
        checksums={path: own for one in saved.values() for path, own in one.checksums.items()},
        kept_report=next(iter(kept), None),
    )
    try:
        result: AnyResult = study.reopen(stored)
    except LookupError as error:
        cause = Text("a file beside it lacks {column}", column=error)
        raise folder.damaged(file.name, cause) from None
    if changed := changed_files(folder.path, sorted(folder.names_read)):
        warn(
            plural(
                "{files} has been changed since evacgis wrote it, and was read as it is.",
                "{files} have been changed since evacgis wrote them, and were read as they are.",
                len(changed),
                files=[folder.path / name for name in changed],
            )
        )
    own_files = folder.path.absolute().glob(f"{study.prefix or 'scenario'}*.toml")
    return replace(
        result,
        scenario_files=tuple(file for file in own_files if used_file(file).exists()),
        added_keys={key: value for key, value in summary.items() if key not in result.summary},
        kept_files=kept,
    )


def _summary_file(path: Path) -> Path:
    if path.is_file() and path.name in _SUMMARIES:
        return path
    there = [name for name in _SUMMARIES if (path / name).is_file()]
    if _SUMMARIES[0] in there or len(there) == 1:
        return path / there[0]
    if there:
        raise EvacgisError(
            Text(
                "{folder} holds several studies. Give the path of one of: {files}.",
                folder=path,
                files=there,
            )
        )
    raise EvacgisError(
        Text(
            "There are no results at {path}. Give a folder that evacgis wrote, or one of these "
            "files in it: {files}.",
            path=path,
            files=_SUMMARIES,
        )
    )


def _saved_scenarios(study: Study[Any], folder: Path) -> dict[str, Loaded]:
    """Read the study's scenarios, but for any that someone has edited since."""
    pattern = re.compile(rf"({study.prefix or 'scenario'}(?:_(\d+))?)(\.used)?\.toml")
    matches = filter(None, (pattern.fullmatch(file.name) for file in folder.iterdir()))
    # Where there is a .used.toml, the plain one was the input.
    in_order = sorted(matches, key=lambda match: (int(match[2] or 0), bool(match[3])))
    files = {match[1]: folder / match[0] for match in in_order}
    saved = {}
    for stem, file in files.items():
        if changed_files(folder, [file.name]):
            warn(
                Text(
                    "{file} has been changed since these results were made, so it is not taken "
                    "for their scenario.",
                    file=file,
                )
            )
        elif is_saved(file):
            saved[stem] = read_scenario(file, {})
    return saved
