"""Who knows which roads to be blocked."""

from evacgis.arrays import Ints
from evacgis.routing.graph import NONE, Closed, is_closed
from evacgis.routing.jit import OutOfRoomError, kernel
from evacgis.simulation.state import Run


@kernel
def add_edge(run: Run, words: Ints, edge: int) -> bool:
    """Put an edge in a set. Return whether it was new there."""
    bit_of, clock = run.knowledge.bit_of, run.clock[0]
    if bit_of[edge] == NONE:
        if clock.bits == 64 * len(words):
            raise OutOfRoomError("words")
        bit_of[edge] = clock.bits
        clock.bits += 1
    if is_closed(Closed(bit_of, words), edge):
        return False
    words[bit_of[edge] >> 6] |= 1 << (bit_of[edge] & 63)
    return True


@kernel
def learn(run: Run, person: int, edge: int) -> bool:
    """Have a device record a road as blocked. Return whether that was news to it."""
    if not add_edge(run, run.knowledge.known[person], edge):
        return False
    run.devices[person].has_news = True
    run.radios[person].listen_s = 0.0
    return True


@kernel
def know_everything(run: Run) -> None:
    """Tell every device of every blockage."""
    known = run.knowledge.known
    for edge in range(len(run.blocked)):
        if run.blocked[edge]:
            add_edge(run, known[0], edge)
    for person in range(1, len(known)):
        for word in range(known.shape[1]):
            known[person, word] = known[0, word]


@kernel
def known_to_device(run: Run, person: int) -> Closed:
    """Return the roads that a device holds to be blocked."""
    return Closed(run.knowledge.bit_of, run.knowledge.known[person])


@kernel
def known_to_either(run: Run, person: int) -> Closed:
    """Return the roads that a walker has seen blocked or their device holds to be."""
    knowledge = run.knowledge
    for word in range(len(knowledge.both)):
        knowledge.both[word] = knowledge.known[person, word] | knowledge.seen[person, word]
    return Closed(knowledge.bit_of, knowledge.both)


@kernel
def count_missed(run: Run, person: int) -> int:
    """Count the blockages that a walker met and their device does not know of."""
    missed = 0
    for word in range(len(run.knowledge.both)):
        unknown = run.knowledge.seen[person, word] & ~run.knowledge.known[person, word]
        if unknown:
            for bit in range(64):
                missed += (unknown >> bit) & 1
    return missed


@kernel
def differ(known: Ints, one: int, other: int) -> bool:
    """Tell whether two rows hold different sets."""
    difference = 0
    for word in range(known.shape[1]):
        difference |= known[one, word] ^ known[other, word]
    return difference != 0
