"""An encoding's plain Python methods, made callable from kernels that thus stay compiled."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..compiled.arrays import Floats, Genome, Ints, copy_genome
from ..compiled.bound import Bound, Callback
from ..compiled.kernel import kernel
from ..compiled.struct import Struct
from .signatures import bind


class Relay(Struct):
    """The arguments and the answer of a call."""

    call: Callback
    one: Genome
    other: Genome
    keys: Floats
    dropped: Ints
    added: Ints
    answer: float = 0.0


@kernel
def _accepts(relay: Relay, genome: Genome) -> bool:
    copy_genome(genome, relay.one)
    relay.call()
    return relay.answer > 0


@kernel
def _differences(relay: Relay, one: Genome, other: Genome) -> float:
    copy_genome(one, relay.one)
    copy_genome(other, relay.other)
    relay.call()
    return relay.answer


@kernel
def _attributes(relay: Relay, before: Genome, after: Genome, dropped: Ints, added: Ints) -> int:
    count = int(_differences(relay, before, after))
    copy_genome(relay.dropped[:count], dropped)
    copy_genome(relay.added[:count], added)
    return count


@kernel
def _read_keys(relay: Relay, keys: Floats, genome: Genome) -> None:
    copy_genome(keys, relay.keys)
    relay.call()
    copy_genome(relay.one, genome)


@kernel
def _write_keys(relay: Relay, genome: Genome, keys: Floats) -> None:
    copy_genome(genome, relay.one)
    relay.call()
    copy_genome(relay.keys, keys)


def relayed(encoding: Any, role: str) -> Bound:
    """The kernel of that `role`, as a call of the encoding's plain method."""
    size, data = encoding.size, encoding.data() if role == "attributes" else None
    one, other = np.zeros((2, size), encoding.dtype)
    keys, (dropped, added) = np.zeros(size), np.zeros((2, size + 1), np.int64)
    forms: dict[str, tuple[Any, Callable[[], Any]]] = {
        "accepts": (_accepts, lambda: not encoding.fault(one)),
        "attributes": (_attributes, lambda: encoding.attributes(data, one, other, dropped, added)),
        "differences": (_differences, lambda: encoding.distance(one, other)),
        "read_keys": (_read_keys, lambda: one.__setitem__(..., encoding.from_keys(keys))),
        "write_keys": (_write_keys, lambda: keys.__setitem__(..., encoding.to_keys(one))),
    }
    compiled, plain = forms[role]

    def call() -> None:
        relay.answer = plain() or 0

    relay = Relay(
        call=Callback(call), one=one, other=other, keys=keys, dropped=dropped, added=added
    )
    return bind(role, compiled, relay, encoding.dtype)
