"""Phone-to-phone exchange among thousands, where nearly everyone has news at every step.

Waiting for news saves nothing then. So the phones are sorted into cells anew at each step, and each
takes in once each distinct set that is in range. The result is the same as in `sharing`.
"""

import math

import numpy as np

from evacgis.kernels.evacuation.knowledge import differ
from evacgis.kernels.evacuation.position import is_at_rest, position
from evacgis.kernels.evacuation.state import Run
from evacgis.kernels.jit import inline_kernel, kernel
from evacgis.kernels.routing.graph import NONE


@kernel
def listen_in_crowd(run: Run, now_s: float) -> None:
    """Have each phone hear all those in range."""
    crowd = run.crowd
    for index in range(_sort_phones(run, now_s)):
        phone = crowd.in_order[index]
        for row in range(-1, 2):
            for column in range(-1, 2):
                cell = crowd.cells[phone.cell + row * crowd.columns + column]
                if cell.size and (cell.mixed or cell.fingerprint != phone.fingerprint):
                    _listen_to_cell(run, index, cell.start, cell.size, cell.mixed)


@inline_kernel
def _listen_to_cell(run: Run, index: int, start: int, size: int, mixed: bool) -> None:
    phones = run.crowd.in_order
    known = run.knowledge.known
    heard = run.knowledge.heard
    x = phones[index].x
    y = phones[index].y
    own = phones[index].fingerprint
    person = phones[index].person
    range_m2 = run.rules[0].range_m ** 2
    for other in range(start, start + size):
        phone = phones[other]
        in_range = (x - phone.x) ** 2 + (y - phone.y) ** 2 <= range_m2
        if (phone.fingerprint != own) & in_range:  # `and` would add a branch to the hottest loop
            taken = run.crowd.taken[phone.fingerprint & (len(run.crowd.taken) - 1)]
            if taken.by != person or taken.fingerprint != phone.fingerprint:
                taken.by = person
                taken.fingerprint = phone.fingerprint
                speaker = phone.person
                for word in range(known.shape[1]):
                    heard[person, word] |= known[speaker, word]
                run.radios[person].heard = True
            if not mixed:
                return


@inline_kernel
def _sort_phones(run: Run, now_s: float) -> int:
    """Put the phones in order of their cells. Return how many there are."""
    crowd = run.crowd
    count = 0
    for index in range(len(crowd.cells)):
        crowd.cells[index].size = 0
        crowd.cells[index].mixed = False
    for person in range(len(run.devices)):
        if run.radios[person].retired or (is_at_rest(run, person) and _retire(run, person)):
            continue
        phone = crowd.listed[count]
        count += 1
        phone.x, phone.y = position(run, person, now_s)
        phone.person = person
        phone.fingerprint = run.knowledge.fingerprint[person]
        row = math.floor((phone.y - crowd.south) / crowd.cell_m)
        phone.cell = row * crowd.columns + math.floor((phone.x - crowd.west) / crowd.cell_m)
        cell = crowd.cells[phone.cell]
        cell.mixed |= (cell.size > 0) & (cell.fingerprint != phone.fingerprint)
        cell.size += 1
        cell.fingerprint = phone.fingerprint
    # A counting sort: each cell's start moves back from its end as the cell fills.
    end = 0
    for index in range(len(crowd.cells)):
        end += crowd.cells[index].size
        crowd.cells[index].start = end
    for index in range(count):
        cell = crowd.cells[crowd.listed[index].cell]
        cell.start -= 1
        crowd.in_order[cell.start] = crowd.listed[index]
    return count


@inline_kernel
def _retire(run: Run, person: int) -> bool:
    """Drop a stopped phone if the first at its junction knows the same, as it then always will."""
    speakers = run.crowd.speaker_at
    node = run.walkers[person].ahead
    if speakers[node] == NONE:
        speakers[node] = person
    if speakers[node] == person or differ(run, person, speakers[node]):
        return False
    radio = run.radios[person]
    radio.retired = True
    radio.online = False
    radio.online_until_s = np.inf
    return True
