"""The compiled inner loops.

Each realization has a random stream of its own, made from the seed and its number. So a sample
does not depend on how the work is cut up, or on which machine does it.
"""

from typing import Any

import numpy as np

from ..base.arrays import Array
from .compiling import compiled, inlined

State = tuple[Any, Any, Any, Any]

SPELL, REBINDING, AT_ONCE = 0, 1, -1
"""The first two rows of the stacked tables, and the row of a particle that starts bound."""

BIN_BITS = 11
"""A sampler has 2^BIN_BITS bins."""

_U = np.uint64
_BIN_MASK = _U(2**BIN_BITS - 1)
_GOLDEN = _U(0x9E3779B97F4A7C15)  # 2^64/φ, whose multiples are the most evenly spread
_WARM_UP = 12  # rounds that part the streams of neighbouring realizations, as in NumPy's seeding
_CHECK_MASK = 2**16 - 1  # a long realization looks at its budget once in this many cycles


@inlined
def _next(state: State) -> tuple[Any, State]:
    """NumPy's generator SFC64. A call into NumPy would cost more than the rest of a cycle."""
    a, b, c, counter = state
    bits = a + b + counter
    turned = (c << _U(24)) | (c >> _U(40))
    return bits, (b ^ (b >> _U(11)), c + (c << _U(3)), turned + bits, counter + _U(1))


@inlined
def _stream(key: Array, number: int) -> State:
    state = (key[0] ^ _U(number), key[1], key[2], _U(1))
    for _ in range(_WARM_UP):
        _, state = _next(state)
    return state


@inlined
def _draw(aliases: Array, cubics: Array, row: int, state: State) -> tuple[float, State]:
    """One random word picks a bin and decides for it or its alias. Mixed, it gives the place."""
    bits, state = _next(state)
    own, offset = bits & _BIN_MASK, _U(row << BIN_BITS)
    entry = aliases[offset + own]
    keep = _U(0) - _U((bits | _BIN_MASK) < entry)  # all ones or all zeros: a branch would be slow
    j = _U(4) * (offset + ((own & keep) | (entry & _BIN_MASK & ~keep)))
    x = np.int64((bits * _GOLDEN) >> _U(11)) * 2.0**-53
    low, high = cubics[j] + x * cubics[j + _U(1)], cubics[j + _U(2)] + x * cubics[j + _U(3)]
    return low + x * x * high, state


@compiled
def draws(aliases: Array, cubics: Array, rows: Array, key: Array, number: int) -> Array:
    """One time from each of the tables `rows`."""
    state, times = _stream(key, number), np.zeros(len(rows))
    for i in range(len(rows)):
        if rows[i] != AT_ONCE:
            times[i], state = _draw(aliases, cubics, rows[i], state)
    return times


@inlined
def _replace_first(ordered: Array, value: float) -> None:
    for i in range(1, len(ordered)):
        ordered[_U(i - 1)] = min(value, ordered[_U(i)])
        value = max(value, ordered[_U(i)])
    ordered[_U(len(ordered) - 1)] = value


@compiled
def all_bound(
    aliases: Array,
    cubics: Array,
    rows: Array,
    N: int,
    stay: float,
    t_max: float,
    key: Array,
    first: int,
    out: Array,
    budget: Array,
) -> int:
    """Realizations for a few particles and K = N.

    It gives the number of binding cycles, and stops soon after `budget[0]` of them. The latest
    binding is the only candidate for the reaction. While some bound spell ends before it, that
    particle runs one more cycle. The ends are kept sorted without a branch, which would be
    mispredicted at every cycle and double the time.
    """
    ends, cycles = np.empty(N), 0
    for number in range(len(out)):
        state, candidate = _stream(key, first + number), 0.0
        ends[:] = -1.0
        for i in range(N):
            start = 0.0
            if rows[i] != AT_ONCE:
                start, state = _draw(aliases, cubics, rows[i], state)
            spell, state = _draw(aliases, cubics, SPELL, state)
            candidate = max(candidate, start)
            _replace_first(ends, start + stay * spell)
        cycles += N
        while ends[0] < candidate <= t_max:
            free, state = _draw(aliases, cubics, REBINDING, state)
            spell, state = _draw(aliases, cubics, SPELL, state)
            candidate = max(candidate, ends[0] + free)
            _replace_first(ends, ends[0] + free + stay * spell)
            cycles += 1
            if cycles & _CHECK_MASK == 0 and cycles > budget[0]:
                return cycles
        out[number] = candidate if candidate <= t_max else np.inf
        if cycles > budget[0]:
            break
    return cycles


@inlined
def _sink(heap: Array, size: int, place: int, value: float) -> None:
    """Put `value` at `place` of a heap and let it sink. The entry after the last must be inf."""
    child = 2 * place + 1
    while child < size:
        child += heap[_U(child + 1)] < heap[_U(child)]
        if value <= heap[_U(child)]:
            break
        heap[_U(place)], place, child = heap[_U(child)], child, 2 * child + 1
    heap[_U(place)] = value


@inlined
def _rise(heap: Array, place: int, value: float) -> None:
    while place > 0 and value < heap[_U((place - 1) >> 1)]:
        heap[_U(place)], place = heap[_U((place - 1) >> 1)], (place - 1) >> 1
    heap[_U(place)] = value


@compiled
def some_bound(
    aliases: Array,
    cubics: Array,
    rows: Array,
    K: int,
    stay: float,
    t_max: float,
    key: Array,
    first: int,
    out: Array,
    budget: Array,
) -> int:
    """The same for any K, with one heap of next bindings and one of the ends of bound spells."""
    N, cycles = len(rows), 0
    bindings, ends = np.full(N + 1, np.inf), np.empty(K + 1)
    for number in range(len(out)):
        state = _stream(key, first + number)
        for i in range(N - 1, -1, -1):
            start = 0.0
            if rows[i] != AT_ONCE:
                start, state = _draw(aliases, cubics, rows[i], state)
            _sink(bindings, N, i, start)
        cycles += N
        ends[:] = np.inf
        bound = 0
        while bindings[0] <= t_max:
            now = bindings[0]
            free, state = _draw(aliases, cubics, REBINDING, state)
            spell, state = _draw(aliases, cubics, SPELL, state)
            while ends[0] < now:
                bound -= 1
                last = ends[bound]
                ends[bound] = np.inf
                if bound:
                    _sink(ends, bound, 0, last)
            if bound + 1 == K:
                break
            _rise(ends, bound, now + stay * spell)
            _sink(bindings, N, 0, now + stay * spell + free)
            bound += 1
            cycles += 1
            if cycles & _CHECK_MASK == 0 and cycles > budget[0]:
                return cycles
        out[number] = bindings[0] if bindings[0] <= t_max else np.inf
        if cycles > budget[0]:
            break
    return cycles
