"""Phone-to-phone exchange among thousands.

Neighbours mostly know the same. So at each step the phones are gathered into parties, and single
phones are compared only where one party has news for another nearby. The result is the same as in
`sharing`.
"""

import math
from typing import Any

from evacgis.kernels.evacuation.knowledge import hear, knows_more
from evacgis.kernels.evacuation.radios import (
    LINE_ERROR_M,
    is_in_range,
    is_on,
    is_spoken_for,
    place,
    switch_off,
)
from evacgis.kernels.evacuation.space import Crowd
from evacgis.kernels.evacuation.state import Run
from evacgis.kernels.jit import inline_kernel, kernel
from evacgis.kernels.routing.graph import NONE


@kernel
def listen_in_crowd(run: Run, now_s: float) -> None:
    """Have each phone hear all those in range."""
    crowd = run.crowd
    parties = crowd.parties[: _gather(run, now_s)]
    for number in range(len(parties)):
        listeners = parties[number]
        for row in range(-1, 2):
            for column in range(-1, 2):
                other = crowd.first_party[listeners.cell + row * crowd.columns + column]
                while other != NONE:
                    if parties[other].fingerprint != listeners.fingerprint:
                        _listen(run, listeners, parties[other], now_s)
                    other = parties[other].next
    for number in range(len(parties)):
        crowd.first_party[parties[number].cell] = NONE


@inline_kernel
def _listen(run: Run, listeners: Any, speakers: Any, now_s: float) -> None:
    """Have those of one party hear another, if any of its phones is in their range."""
    reach_m2 = (run.rules[0].range_m + LINE_ERROR_M) ** 2
    gap_m2 = _gap_m2(speakers, listeners.west, listeners.east, listeners.south, listeners.north)
    if gap_m2 > reach_m2 or not knows_more(run, speakers.first, listeners.first):
        return
    person = listeners.first
    while person != NONE:
        phone = run.crowd.phones[person]
        is_near = _gap_m2(speakers, phone.x, phone.x, phone.y, phone.y) <= reach_m2
        if is_near and _reaches(run, speakers, person, now_s):
            hear(run, person, speakers.first)
        person = phone.next


@inline_kernel
def _gap_m2(party: Any, west: float, east: float, south: float, north: float) -> float:
    """Return the square of the distance between a party's bounds and a box."""
    across_m = max(0.0, party.west - east, west - party.east)
    up_m = max(0.0, party.south - north, south - party.north)
    return float(across_m**2 + up_m**2)


@inline_kernel
def _reaches(run: Run, party: Any, person: int, now_s: float) -> bool:
    phones = run.crowd.phones
    phone = phones[person]
    speaker = party.first
    while speaker != NONE:
        apart_m2 = (phone.x - phones[speaker].x) ** 2 + (phone.y - phones[speaker].y) ** 2
        if is_in_range(run, person, speaker, apart_m2, now_s):
            return True
        speaker = phones[speaker].next
    return False


@inline_kernel
def _gather(run: Run, now_s: float) -> int:
    """Put each phone in its party. Return how many parties there are."""
    crowd = run.crowd
    radios = run.radios
    parties = 0
    for person in range(len(run.devices)):
        if not is_on(run, person):
            continue
        if is_spoken_for(run, person):
            switch_off(run, person)
            continue
        phone = crowd.phones[person]
        phone.x, phone.y = place(radios, person, now_s)
        parties = _join_party(crowd, parties, person, run.knowledge.fingerprint[person])
    return parties


@inline_kernel
def _join_party(crowd: Crowd, parties: int, person: int, fingerprint: int) -> int:
    """Put a phone in its party, which may be a new one. Return how many there then are."""
    phone = crowd.phones[person]
    row = math.floor((phone.y - crowd.south) / crowd.cell_m)
    cell = row * crowd.columns + math.floor((phone.x - crowd.west) / crowd.cell_m)
    number = crowd.first_party[cell]
    while number != NONE and crowd.parties[number].fingerprint != fingerprint:
        number = crowd.parties[number].next
    party = crowd.parties[parties if number == NONE else number]
    if number == NONE:
        party.fingerprint = fingerprint
        party.west = party.east = phone.x
        party.south = party.north = phone.y
        party.cell = cell
        party.first = NONE
        party.next = crowd.first_party[cell]
        crowd.first_party[cell] = parties
        parties += 1
    party.west = min(party.west, phone.x)
    party.east = max(party.east, phone.x)
    party.south = min(party.south, phone.y)
    party.north = max(party.north, phone.y)
    phone.next = party.first
    party.first = person
    return parties
