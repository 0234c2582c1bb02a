"""The sizes beyond which input is refused at once, instead of running out of memory or time."""

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text

MAX_FEATURES = 5_000_000
MAX_TABLE_CELLS = 100_000_000
MAX_POPULATION_WINDOW = 50_000_000  # cells of a raster of people, around the roads
MAX_POPULATED_CELLS = 1_000_000  # those of them in which anyone lives
MAX_UNPACKED_BYTES = 4_000_000_000
MAX_CITY_OBJECT_CHARACTERS = 100_000_000  # of CityGML, which is held one object at a time
MAX_OSM_XML_IN_MEMORY_BYTES = 1_000_000_000
MAX_SHAKEMAP_BYTES = 500_000_000
MAX_RASTER_CELLS = 500_000_000  # under the roads
MAX_GRID_CELLS = 50_000_000  # of a hazard or a terrain, over the town
MAX_DOWNLOAD_KM2 = 2_500
MAX_REFUGE_JUNCTIONS = 300_000_000  # each refuge keeps a tree over all junctions
MAX_EVACUEES = 2_000_000
MAX_RUNS = 1_000_000
MAX_CASE_RUNS = 5_000_000  # of all the cases of a sweep, or of an "auto"
MAX_PERSON_RUNS = 50_000_000  # where each person's result counts, and in reinforcing
MAX_K = 100_000
MAX_STEPS = 10_000_000
MAX_CANDIDATE_PAIRS = 100_000_000  # of a candidate site and an evacuee or a junction


def check_limit(size: float, limit: int, problem: Text) -> None:
    """Refuse a size that is over its limit. The `problem` may use `{size}` and `{limit}`."""
    if size > limit:
        raise EvacgisError(problem.with_values(size=size, limit=limit))
