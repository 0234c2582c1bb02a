"""What the name of a file or a layer says that it holds."""

import re
import unicodedata


def _words(english: str, japanese: str) -> re.Pattern[str]:
    """Match whole English words, since "site" is in "website"; Japanese has no spaces."""
    return re.compile(rf"\b(?:{english})s?\b|{japanese}")


ROADS = _words(r"\w*(?<!rail)road\w*|street\w*|highway|rd cl|rdcl", "道路|街路")
LINES = _words(r"cent(?:re|er)line|network|edge|link", "中心線")
OTHER_LINES = _words(
    r"river|stream|water|waterway|rail|railway|railroad|contour|fault|boundar\w+|border|coastline"
    r"|pipe|pipeline|sewer|power",
    "河川|水路|鉄道|等高線|断層|境界|行政界|海岸線|水道",
)
BLOCKAGE = _words(r"p ?block|\w*blockage\w*|blocking", "閉塞")
# These may be probabilities of anything, or not probabilities at all.
RISK = _words(
    r"block|blocked|prob|probabilit\w+|hazard|risk|collapse|liquefaction|landslide|fire",
    "確率|危険度|倒壊|液状化",
)
REFUGES = _words(
    r"\w*refuge(?!e)\w*|(?<!bus )\w*shelter\w*|assembly|hinan\w*|abrigo|refugio"
    r"|evac\w* (?:site|point|cent\w+|place)",
    "避難(?:場所|所|地|施設|先|ビル|タワー)|防災拠点",
)
SITES = _words(r"site|destination|safe|evacuation", "避難(?!者)")
PARKS = _words(r"park|school", "公園|学校|広場")
FLOODS = _words(r"flood\w*|storm|typhoon|hurricane", "洪水|水害|高潮|土砂")
PEOPLE = _words(
    r"pop|pop(?:grid|mesh)|popula[ct]\w+|worldpop|ppp|people|resident|home|household|origin|evacuee|census",
    "人口|避難者|住民|世帯",
)
BUILDINGS = _words(r"building|bldg|bld a|blda|footprint|house", "建物|建築物|家屋")
SHAKING = _words(r"intensit\w+|shindo|jma|shaking|shake ?map|j ?shis", "震度|地震動|揺れ|ゆれ")
OTHER_SCALES = _words(r"mmi|pga|pgv|psa|ems|shake ?map", "加速度|速度")
WATER = _words(
    r"flood\w*|inundat\w+|tsunami|surge|depth|rain\w*|wave", "浸水|洪水|津波|高潮|氾濫|雨量"
)
GROUND = _words(r"dem|dsm|dtm|elevation|height|terrain|slope|ndvi", "標高|傾斜")
ZONES = _words(
    r"zone|zoning|district|catchment|boundar\w+|tract|parcel|landslide|hazard",
    "区域|地区|学区|校区|町丁|行政|圏|範囲|境界|警戒|危険",
)
DAMAGE = _words(r"damaged?|destroyed|collapsed|closed|closure|graded|observed", "被害|被災|通行止")
OTHER_POINTS = _words(
    r"hydrant|aed|toilet|wi ?fi|access|bus|stop|station|camera|sensor|signal|light|lamp|tree|pole"
    r"|manhole|well|tank|hospital|clinic|shop|store|cafe|restaurant|hotel|parking|poi|node|junction"
    r"|crossing|bridge|address\w*|blocked|accident|incident|survey|sample|borehole|gauge|epicent\w+"
    r"|construction|candidate",
    "消火栓|水槽|トイレ|バス|停留所|駅|カメラ|信号|街灯|病院|医療|店|駐車|駐輪|橋|井戸|給水|観測|観光"
    "|文化財|倉庫|候補",
)
# Of the places' own names, and of the kinds that a column gives them.
PLACES_OF_REFUGE = _words(
    r"park|school|gym\w*|stadium|square|plaza|hall|cent(?:re|er)|college|university|shelter|refuge",
    "公園|学校|高校|大学|広場|緑地|体育館|公民館|会館|集会所|センター|グラウンド|運動場|避難",
)


def spaced(name: str) -> str:
    """Return a name as lower-case words, so that "FloodZones_2020" is "flood zones 2020"."""
    name = unicodedata.normalize("NFKC", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return " ".join(re.findall(r"[a-z]+|\d+|[^\W\da-z_]+", name))
