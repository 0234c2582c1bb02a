"""Who knows which roads to be blocked."""

from evacgis.core.arrays import Ints
from evacgis.kernels.bits import BIT_IN_WORD, WORD_BITS, WORD_SHIFT, trailing_zeros
from evacgis.kernels.evacuation.state import STORE, Run
from evacgis.kernels.jit import OutOfRoomError, inline_kernel, kernel
from evacgis.kernels.routing.graph import NONE, Closed, is_closed
from evacgis.kernels.routing.memo import edge_mark


@kernel
def add_edge(run: Run, words: Ints, edge: int) -> bool:
    """Put an edge in a set. Return whether it was new there."""
    bit_of = run.knowledge.bit_of
    clock = run.clock[0]
    if bit_of[edge] == NONE:
        if clock.bits == WORD_BITS * len(words):
            raise OutOfRoomError("words")
        bit_of[edge] = clock.bits
        run.knowledge.mark_of[clock.bits] = edge_mark(edge)
        clock.bits += 1
    if is_closed(Closed(bit_of, words), edge):
        return False
    words[bit_of[edge] >> WORD_SHIFT] |= 1 << (bit_of[edge] & BIT_IN_WORD)
    return True


@kernel
def learn(run: Run, person: int, edge: int) -> bool:
    """Have a device record a road as blocked. Return whether that was news to it."""
    if not add_edge(run, run.knowledge.known[person], edge):
        return False
    run.knowledge.fingerprint[person] ^= edge_mark(edge)
    note_news(run, person)
    return True


@inline_kernel
def note_news(run: Run, person: int) -> None:
    """Have a device check its route, and look for someone to tell."""
    run.devices[person].has_news = True
    run.clock[0].news_to_act_on += 1
    run.radios[person].listen_s = 0.0


@kernel
def know_everything(run: Run) -> None:
    """Tell every device of every blockage."""
    known = run.knowledge.known
    fingerprint = run.knowledge.fingerprint
    for edge in range(len(run.blocked)):
        if run.blocked[edge]:
            add_edge(run, known[STORE], edge)
            fingerprint[STORE] ^= edge_mark(edge)
    for person in range(len(run.walkers)):
        if run.walkers[person].has_app:
            fingerprint[person] = fingerprint[STORE]
            for word in range(known.shape[1]):
                known[person, word] = known[STORE, word]


@inline_kernel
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
        while unknown:
            unknown &= unknown - 1  # clears the lowest bit
            missed += 1
    return missed


@inline_kernel
def differ(run: Run, one: int, other: int) -> bool:
    """Tell whether two devices know different things."""
    return bool(run.knowledge.fingerprint[one] != run.knowledge.fingerprint[other])


@inline_kernel
def take_in(run: Run, row: int) -> bool:
    """Add what a device has heard to what it knows. Return whether any of it was news."""
    knowledge = run.knowledge
    any_news = False
    for word in range(len(knowledge.both)):
        news = knowledge.heard[row, word] & ~knowledge.known[row, word]
        knowledge.known[row, word] |= news
        while news:
            knowledge.fingerprint[row] ^= knowledge.mark_of[WORD_BITS * word + trailing_zeros(news)]
            news &= news - 1  # clears the lowest bit
            any_news = True
    return any_news
