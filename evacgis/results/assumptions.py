"""What a scenario assumes, and where it departs from the town as it is."""

from collections.abc import Iterator

import geopandas as gpd

from evacgis.blockage.plans import plan_caution
from evacgis.core.text import Text, plural
from evacgis.results.records import Record, Sentence
from evacgis.settings import Blockage, Communication, Evacuees, Gait, Layer, Scenario, Simulation
from evacgis.settings.intensity import SCALES


class Departure(Record):
    """A setting under which the figures are not those of today's town in a coming earthquake."""

    kind: str
    message: Sentence


def departures(scenario: Scenario, roads: gpd.GeoDataFrame | None) -> list[Departure]:
    """List the departures. `roads` are the edges as simulated, where they are known."""
    messages = road_departures(roads) if roads is not None else {}
    simulation = scenario.simulation
    if simulation.reinforced and "reinforced" not in messages:
        messages["reinforced"] = Text(
            "A plan, not the town as it is: the roads of simulation.reinforced are taken as made "
            "safe, and are never blocked."
        )
    if simulation.blocked_column:
        messages["replayed"] = Text(
            "One given earthquake, not a forecast: the roads marked in '{column}' are blocked "
            "every time, and no others (simulation.blocked_column).",
            column=simulation.blocked_column,
        )
    if simulation.blocked:
        messages["replayed"] = Text(
            "One given earthquake, not a forecast: the roads are blocked every time where "
            "simulation.blocked says, and nowhere else."
        )
    return [Departure(kind=kind, message=message) for kind, message in messages.items()]


def road_departures(roads: gpd.GeoDataFrame) -> dict[str, Text]:
    """Say which edges do not have the probability that their data give, by kind of departure."""
    messages = {}
    if caution := plan_caution(roads):
        messages["reinforced"] = caution
    edited_m = roads["length_m"][roads["p_source"] == "edited"]
    if len(edited_m):
        messages["edited"] = plural(
            "The probability of {n:,} stretch of road ({length_m:,.0f} m) was edited by hand, "
            "and does not come from the data.",
            "The probabilities of {n:,} stretches of road ({length_m:,.0f} m) were edited by "
            "hand, and do not come from the data.",
            len(edited_m),
            length_m=edited_m.sum(),
        )
    return messages


def assumptions(scenario: Scenario, *, with_guidance: bool = True) -> list[Text]:
    """Say in plain words what the figures rest on. A sweep has no one guidance to describe."""
    said = [*_filters(scenario), *_blockages(scenario), *_people(scenario.evacuees)]
    said += _room(scenario)
    said += _surroundings(scenario, with_guidance=with_guidance)
    if with_guidance:
        said.append(scenario.guidance.description)
        said += _news(scenario.communication, scenario.simulation)
    said.append(
        Text(
            "Anyone still walking after {minutes:,g} minutes counts as not arrived.",
            minutes=round(scenario.simulation.duration_s / 60, 1),
        )
    )
    if scenario.hazard:
        said.append(Text("Other hazards are left out. A real evacuation would take longer."))
    else:
        said.append(Text("Fire and aftershocks are left out. A real evacuation would take longer."))
    return said


def _filters(scenario: Scenario) -> Iterator[Text]:
    layers: list[tuple[str, Layer | None]] = [("roads", scenario.roads)]
    layers += [("blockage", layer) for layer in scenario.blockage]
    layers += [("refuges", scenario.refuges), ("evacuees", scenario.evacuees)]
    layers += [("hazard", layer) for layer in scenario.hazard]
    layers += [("simulation.blocked", layer) for layer in scenario.simulation.blocked]
    layers.append(("communication.access_points", scenario.communication.access_points))
    for section, layer in layers:
        if layer is not None and layer.where:
            yield Text(
                "Only the rows with {conditions} are used ({section}.where).",
                conditions=[f"{column} = {wanted}" for column, wanted in layer.where.items()],
                section=section,
            )


def _blockages(scenario: Scenario) -> Iterator[Text]:
    for layer in scenario.blockage:
        if layer.estimate:
            yield _estimate(layer)
        if layer.per == "edge":
            yield Text(
                "A probability by place is given to every edge, so the figures depend on how "
                'finely the roads are drawn (blockage.per = "edge").'
            )
        elif layer.per != "block":
            yield Text(
                "A probability by place is that of {length_m:g} m of road (blockage.per).",
                length_m=layer.per,
            )
    if scenario.simulation.is_replay:
        return
    if clustering := scenario.simulation.clustering:
        yield Text(
            "Each street keeps its probability, but neighbours tend to be blocked together: they "
            "have a share of {share:g} of their luck in common, which falls off over "
            "{distance_m:g} m.",
            share=clustering.share,
            distance_m=clustering.distance_m,
        )
        if any(layer.estimate == "buildings" for layer in scenario.blockage):
            yield Text("A building that can block two streets collapses for both or for neither.")
    else:
        yield Text(
            "In each earthquake, each street is blocked with its probability, independently of "
            "the others. Its sidewalks meet the same debris."
        )


def _estimate(layer: Blockage) -> Text:
    if layer.damage_rate is not None:
        shaking = Text("a damage rate of {rate:.1%}", rate=layer.damage_rate)
    elif layer.intensity is None:
        return Text("Probabilities are estimated from the buildings that a survey found collapsed.")
    elif isinstance(layer.intensity, Layer):
        shaking = Text("the intensities of a map")
    else:
        scale = SCALES[layer.intensity_scale or "jma"].label
        shaking = Text("a {scale} of {intensity:g}", scale=scale, intensity=layer.intensity)
    if layer.estimate == "width":
        return Text("Probabilities are estimated from road widths, at {shaking}.", shaking=shaking)
    return Text("Probabilities are estimated from buildings, at {shaking}.", shaking=shaking)


def _people(people: Evacuees) -> Iterator[Text]:
    if people.path is None:
        yield Text("Evacuees set out from junctions drawn at random, not from where people live.")
    elif people.count:
        yield Text("Evacuees set out from places drawn at random from their layer.")
    else:
        yield Text("Evacuees set out from the places listed in their layer.")
    if people.path is not None and people.walk_to_road:
        yield Text("They first walk in a straight line to the nearest street.")
    for gait in people.gaits:
        yield from _gait(gait, is_everyone=not people.groups)
    if people.no_app_share:
        yield Text(
            "{share:.0%} have no app: they take the shortest way, and neither hear nor pass on "
            "any news.",
            share=people.no_app_share,
        )


def _gait(gait: Gait, *, is_everyone: bool) -> Iterator[Text]:
    if not is_everyone:
        yield Text(
            "{group} ({share:.0%} of the evacuees) set out after {delay_s:g} s, and walk at "
            "{speed_kmh:g} km/h.",
            group=gait.name,
            share=gait.share,
            delay_s=gait.delay_s,
            speed_kmh=gait.speed_kmh,
        )
    elif gait.delay_s or gait.delay_spread_s:
        yield Text(
            "Everyone waits {delay_s:,g} s, and then walks at {speed_kmh:g} km/h.",
            delay_s=gait.delay_s,
            speed_kmh=gait.speed_kmh,
        )
    else:
        yield Text(
            "Everyone sets out at once, and walks at {speed_kmh:g} km/h.", speed_kmh=gait.speed_kmh
        )
    if gait.delay_spread_s:
        yield Text(
            "Each of them waits a further time of their own, of {mean_s:,.0f} s on average.",
            mean_s=gait.mean_delay_s - gait.delay_s,
        )
    if gait.speed_spread_kmh:
        yield Text(
            "Their speeds differ, with a standard deviation of {spread_kmh:g} km/h.",
            spread_kmh=gait.speed_spread_kmh,
        )


def _surroundings(scenario: Scenario, *, with_guidance: bool) -> Iterator[Text]:
    if scenario.terrain:
        yield Text("People walk more slowly uphill, on steep descents and on steps.")
    if not scenario.hazard:
        return
    yield Text(
        "Whoever is at a place when the hazard strikes it, or comes to it later, is caught. "
        "Those inside a refuge are safe. Those with no way on stay where they are."
    )
    if scenario.refuges and scenario.refuges.beyond_hazard:
        yield Text("All ground that the hazard never strikes is a refuge, with room for everyone.")
    if with_guidance:
        yield Text(
            "Phones know exactly when each place will be struck, and their owners' speeds. No "
            "real forecast is that good. Shortest paths know nothing of the hazard."
        )


def _room(scenario: Scenario) -> Iterator[Text]:
    if scenario.refuges and scenario.refuges.radius_m:
        yield Text(
            "A refuge given as a point is entered from every road within {radius_m:g} m.",
            radius_m=scenario.refuges.radius_m,
        )
    if scenario.refuges and scenario.refuges.has_capacities:
        yield Text(
            "Each is sent to a refuge so that capacities hold, and sent on from one that is full."
        )
    else:
        yield Text("Each goes to the nearest refuge, and no refuge ever fills.")
    if scenario.simulation.crowding:
        yield Text("Crowds walk more slowly, and queue for narrow roads.")
    else:
        yield Text("No one is slowed by crowding.")


def _news(radio: Communication, simulation: Simulation) -> Iterator[Text]:
    if radio.mode == "ideal":
        yield Text(
            "Every phone knows of every blockage from the start, which no real system could."
        )
        return
    if simulation.detection == "gps":
        yield Text(
            "A phone notices a blockage only from its owner's position, taken every "
            "{interval_s:g} s. It can miss one, or blame the wrong road.",
            interval_s=simulation.gps_interval_s,
        )
    else:
        yield Text("A phone knows of a blockage as soon as its owner meets it.")
    if radio.mode == "offline":
        yield Text("Phones cannot reach each other, so each learns only from its owner.")
        return
    yield Text(
        "Phones pass on what they know to other phones within {range_m:g} m.",
        range_m=radio.range_m,
    )
    yield _access_points(radio)


def _access_points(radio: Communication) -> Text:
    if radio.mode == "mobile":
        return Text("No access point works.")
    range_m = radio.access_point_range_m
    columns, rows = radio.access_point_grid
    if radio.access_points:
        return Text(
            "News also passes through access points within {range_m:g} m. They stand at each "
            "refuge, and at the places listed in their layer.",
            range_m=range_m,
        )
    if columns * rows == 0:
        return Text(
            "News also passes through an access point at each refuge, within {range_m:g} m.",
            range_m=range_m,
        )
    return Text(
        "News also passes through access points within {range_m:g} m. They are assumed to stand "
        "at each refuge, and on a {columns} × {rows} grid over the town.",
        range_m=range_m,
        columns=columns,
        rows=rows,
    )
