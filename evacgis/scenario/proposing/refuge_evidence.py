"""Whether a layer of points or polygons is a list of refuges."""

import re

from evacgis.core.text import Text
from evacgis.readers.sources import POINT, POLYGON
from evacgis.readers.table import Table, fold, plain
from evacgis.scenario.proposing import columns, words
from evacgis.scenario.proposing.candidates import Candidate
from evacgis.scenario.proposing.findings import Finding, by_name, unclear
from evacgis.scenario.proposing.quake_filter import quake_filter
from evacgis.scenario.proposing.town import Town

# Parks hold some of a town's roads. Districts and flood zones hold more.
_MOST_ROADS_WITHIN = 0.5
_NATIONAL_LISTS = (
    (("P20_002", "P20_007"), Text("It has the columns of 国土数値情報's refuges (P20).")),
    (("施設・場所名", "地震", "洪水"), Text("It has the columns of GSI's 指定緊急避難場所.")),
    (
        ("名称", "災害種別_地震"),
        Text("It has the refuge columns of 自治体標準オープンデータセット."),
    ),
)
_OF_A_REFUGE = re.compile(r"^(refuge|shelter)(name|id|type)?$|避難(場所|所|地|施設)|収容.*(人|数)")
_ELSEWHERE = re.compile(r"nearest|assigned|最寄|割当|距離|避難先")
_KIND = re.compile(r"^(type|kind|category|class|amenity|emergency)$|種別|種類|区分|分類")
_ONLY_SAYS_WHERE = re.compile(
    r"^(no\.?|n|x|y|lon\w*|lng|lat\w*|wkt|(the)?geom\w*|descr\w+|notes?)$|address"
    r"|緯度|経度|座標|住所|所在地|備考"
)
_MOST_CELLS_READ = 500


def named_as_refuges(candidate: Candidate, town: Town) -> Finding | None:
    """Return what its format or its name says, which outweighs any other column that it has."""
    table = candidate.table
    if table is None:
        return None
    for needed, reason in _NATIONAL_LISTS:
        if all(table.find([column]) for column in needed):
            return _unless_zones(Finding("refuges", reason), candidate, town)
    word = words.REFUGES.search(candidate.words)
    if word is None or (words.PEOPLE.search(candidate.words) and columns.headcounts(table)):
        return None
    finding = by_name("refuges", word[0])
    if hazard := words.FLOODS.search(candidate.words):
        reason = Text(
            "Its name has '{word}' in it, but also '{hazard}'.", word=word[0], hazard=hazard[0]
        )
        finding = Finding("refuges", reason, sure=False)
    return _unless_zones(finding, candidate, town)


def like_refuges(candidate: Candidate, town: Town) -> Finding | None:
    """Return what the columns and values say, of a layer that fits no other role."""
    table = candidate.table
    other = words.OTHER_POINTS.search(candidate.words) or words.DAMAGE.search(candidate.words)
    if candidate.shape == POLYGON:
        other = other or words.WATER.search(candidate.words) or words.ZONES.search(candidate.words)
    if other:
        return unclear(Text("Its name has '{word}' in it, which fits no role.", word=other[0]))
    if table is None:
        return None
    finding = _by_columns(table) or _by_weaker_signs(candidate, table)
    if finding and candidate.shape == POLYGON:
        # A district's columns may name its refuge, and a school's district has the school's name.
        return _unless_zones(finding._replace(sure=False), candidate, town)
    return finding


def _by_columns(table: Table) -> Finding | None:
    if (flag := quake_filter(table)) and flag.kept and columns.place_name(table):
        reason = Text("Its column {column} marks places for earthquakes.", column=flag.column)
        return Finding("refuges", reason)
    for column in columns.named(table, _OF_A_REFUGE):
        if not _ELSEWHERE.search(fold(column)):
            return Finding("refuges", Text("It has the column {column}.", column=column))
    for column in columns.named(table, _KIND):
        if _most_cells_fit(table, column, words.REFUGES):
            return Finding("refuges", Text("Its column {column} calls them so.", column=column))
    return None


def _by_weaker_signs(candidate: Candidate, table: Table) -> Finding | None:
    name = columns.place_name(table)
    word = words.SITES.search(candidate.words) or words.PARKS.search(candidate.words)
    if name and _most_cells_fit(table, name, words.PLACES_OF_REFUGE):
        reason = Text("Its column {column} names parks, schools or the like.", column=name)
        return Finding("refuges", reason, sure=bool(word))
    if word:
        return by_name("refuges", word[0], sure=False)
    if candidate.shape != POINT or name is None:
        return None
    if capacity := columns.capacity(table):
        reason = Text("It has named points, and the column {column}.", column=capacity)
        return Finding("refuges", reason, sure=False)
    plain_columns = {name, *columns.named(table, columns.ID)}
    if set(table.columns) <= plain_columns | set(columns.named(table, _ONLY_SAYS_WHERE)):
        return Finding("refuges", Text("It has named points, and nothing else."), sure=False)
    return None


def _most_cells_fit(table: Table, column: str, pattern: re.Pattern[str]) -> bool:
    cells = table.frame[column].iloc[:_MOST_CELLS_READ]
    return bool(
        cells.map(lambda cell: bool(pattern.search(words.spaced(plain(cell))))).mean() > 0.5
    )


def like_zones(candidate: Candidate, town: Town) -> Text | None:
    """Say so if polygons are so large that most people would be safe before they set out."""
    if candidate.shape != POLYGON or candidate.geometry is None:
        return None
    share = town.share_within(candidate.geometry)
    doubt = Text(
        "Its polygons hold {share:.0%} of the roads, as zones do and refuges do not.", share=share
    )
    return doubt if share > _MOST_ROADS_WITHIN else None


def _unless_zones(finding: Finding, candidate: Candidate, town: Town) -> Finding:
    if doubt := like_zones(candidate, town):
        return unclear(doubt)
    # "Shelter districts" are zones, and "district shelters" are not.
    last_words = words.REFUGES.split(candidate.words)[-1]
    if candidate.shape == POLYGON and (word := words.ZONES.search(last_words)):
        return unclear(Text("Its name has '{word}' in it, so it may hold zones.", word=word[0]))
    return finding
