"""What the author of a step problem writes."""

from typing import Any

from numba import types
from numba.extending import overload

from shuntlab.framework import Struct, kernel

NONE = -1


class Steps(Struct, methods=True):
    """How one list is scored, item by item. A subclass adds its data as fields, and kernels.

    A *state* is a short array with all that the rest of a list needs to know, such as the time and
    the load. `last` is the item before, or -1 at the start of a list. All kernels but `begin`
    return what they add to the score: a cost, `(cost, violation)` or `(cost, violation, guide)`.
    If the problem has `objectives`, they return the values of those and then of the constraints
    instead, and may leave out zeros at the end. No kernel may change the fields, or any state but
    the one that it is to fill.

    Only `step` is needed. `back` and `join` go together, and price an insertion in constant time.
    """

    @kernel
    def begin(self, number: int, state: Any) -> None:
        """Adjust `state`, a copy of the problem's, for the start of the list with that `number`."""

    @kernel
    def step(self, before: Any, last: int, item: int, after: Any) -> Any:
        """Go on from the state `before` to `item`, and fill all of `after`."""
        raise NotImplementedError("a subclass of Steps needs it")

    @kernel
    def end(self, state: Any, last: int) -> Any:
        """End a list in this `state`. If the list is empty, `last` is -1."""
        return 0.0

    @kernel
    def leave_out(self, item: int) -> Any:
        """Leave an optional `item` off all lists."""
        return 0.0

    @kernel
    def back(self, after: Any, item: int, following: int, before: Any) -> Any:
        """Put `item` in front of a list's tail, and fill all of `before` for the longer tail.

        `after` describes the tail that begins with `following`, in any way that suits `join`. For
        the empty tail, `following` is -1 and `after` is the state that `begin` gave.
        """
        return 0.0

    @kernel
    def join(self, head: Any, last: int, following: int, tail: Any) -> Any:
        """Join the state `head`, from `step`, to a `tail` from `back` that is not empty.

        The head's steps, the tail's steps back and this must add up to the score of the whole list.
        """
        return 0.0


def as_floats(score: Any) -> tuple[float, ...]:
    """A kernel's number or tuple as floats, with zeros added so that there are at least three."""
    return (*map(float, score if isinstance(score, tuple) else (score,)), 0.0, 0.0)


@overload(as_floats, strict=False, jit_options={"forceinline": True})  # type: ignore[untyped-decorator]
def _compiled_as_floats(score: Any) -> Any:
    if not isinstance(score, types.BaseTuple):
        return lambda score: (1.0 * score, 0.0, 0.0)
    if len(score) == 1:
        return lambda score: (1.0 * score[0], 0.0, 0.0)
    return lambda score: (1.0 * score[0], *as_floats(score[1:]))
