"""Which entries of a recursion wait for which, so that each is tried again only when it may succeed."""

from __future__ import annotations

import numpy as np

from cmsdsl.base.arrays import Ints, runs
from cmsdsl.evaluate.value_types import Failure, RowError
from cmsdsl.index.frame import Frame
from cmsdsl.syntax.nodes import Expr

NOBODY = -1


class NotComputedError(RowError):
    """Some rows read an entry whose turn has not come. `needed` has that entry for each row, or `NOBODY`."""

    def __init__(self, node: Expr, frame: Frame, needed: Ints) -> None:
        super().__init__(Failure.WRONG, node, frame, needed != NOBODY, "this entry is not computed yet.")
        self.needed = needed

    def ends_in(self, ancestor: Frame) -> tuple[Ints, Ints]:
        """For each row of an ancestor, the first and the last entry that it needs. The last is `NOBODY` for none."""
        last = self.frame.largest_in(ancestor, self.needed)
        top = int(last.max())
        first = top - self.frame.largest_in(ancestor, np.where(self.rows, top - self.needed, NOBODY))
        return first, last


class WaitingList:
    """An entry may need thousands of others, but waits for only two: the first and the last that it found missing.

    One of those is the latest to be computed, whether a recursion runs forward or backward. In any other order the
    entry may be tried too early, and then waits anew.
    """

    def __init__(self, size: int) -> None:
        # An entry counts as done here only once those that wait for it have been woken.
        self._is_done = np.zeros(size, dtype=bool)
        self._awaited = np.full((2, size), NOBODY)
        # Awaited entries in ascending order, and beside each one that waits for it.
        self._runs: list[tuple[Ints, Ints]] = []

    def add(self, waiters: Ints, first: Ints, last: Ints) -> None:
        self._awaited[:, waiters] = first, last
        awaited, waiters = np.concatenate([first, last]), np.concatenate([waiters, waiters])
        # Each run stays more than twice as long as the next, so there are only a few to search.
        while self._runs and len(self._runs[-1][0]) <= 2 * len(awaited):
            earlier, earlier_waiters = self._runs.pop()
            is_open = ~self._is_done[earlier]
            awaited = np.concatenate([earlier[is_open], awaited])
            waiters = np.concatenate([earlier_waiters[is_open], waiters])
        order = np.argsort(awaited, kind="stable")
        self._runs.append((awaited[order], waiters[order]))

    def woken_by(self, done: Ints) -> Ints:
        """The entries whose wait ends now that these are done, in ascending order."""
        self._is_done[done] = True
        found = [done[:0]]
        for awaited, waiters in self._runs:
            starts, ends = awaited.searchsorted(done), awaited.searchsorted(done, side="right")
            if len(done) == 1:  # as in every step of a plain chain, where this saves a good part of the time
                found.append(waiters[starts[0] : ends[0]])
            else:
                found.append(waiters[runs(starts, ends - starts)])
        candidates = np.unique(np.concatenate(found))
        return candidates[self._is_done[self._awaited[:, candidates]].all(axis=0)]  # type: ignore[no-any-return]

    def cycle_from(self, entry: int) -> list[int]:
        """When all that are left wait: entries of which each needs the next, and the last the first."""
        first, last = self._awaited
        following = np.where(self._is_done[first], last, first)
        place_of: dict[int, int] = {}
        while entry not in place_of:
            place_of[entry] = len(place_of)
            entry = int(following[entry])
        cycle = list(place_of)[place_of[entry] :]
        start = cycle.index(min(cycle))
        return cycle[start:] + cycle[:start]
