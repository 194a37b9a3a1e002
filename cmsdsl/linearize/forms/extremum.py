"""`max` and `min`. A minimum is minus the maximum of the negated arguments.

Output for t = max(a_i): t >= a_i where the model gains from less, which needs no bound and no binary.
Where it gains from more, binaries choose the argument that t may not exceed.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, count_up, max_by, runs, starts_of
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation, other_of_pair
from cmsdsl.linearize.forms import logic
from cmsdsl.linearize.grid import step_of
from cmsdsl.linearize.row_writer import BigM, RowWriter

DECIDED = Form("no new column", "the bounds show which argument it is", "t = a")


class Extremum(Reformulation):
    """The comments here speak of a maximum. For a minimum, `sign` turns every value round first.

    The easy direction is the one that plain inequalities hold, and the hard one is the one that needs a choice.
    """

    def __init__(self, is_max: bool, notation: str) -> None:
        self.is_max = is_max
        self.notation = notation
        self.sign = 1.0 if is_max else -1.0
        beyond, within, plus = (">=", "<=", "+") if is_max else ("<=", ">=", "-")
        easy, hard = ("smaller", "larger") if is_max else ("larger", "smaller")
        why = f"the model gains from a {hard} value"
        self.convex = Form("inequalities", f"the model gains from a {easy} value", f"t {beyond} a_i for each i")
        self.single = Form("one inequality", f"{why}, and only one argument can reach it", f"t {within} a")
        self.pair = Form("one binary z", why, f"t {within} a_1 {plus} M z;  t {within} a_2 {plus} M (1 - z)")
        self.many = Form("a binary for each argument", why, f"t {within} a_i {plus} M (1 - z_i);  sum of z_i = 1")

    def step(self, batch: Batch, steps: Floats) -> Floats:
        return step_of(batch.arguments, batch.owners, len(batch), steps)

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        def extreme(values: Floats) -> Floats:
            return self.sign * max_by(batch.owners, self.sign * values, len(batch)) + 0.0

        return extreme(ranger.lowest(batch.arguments)), extreme(ranger.highest(batch.arguments))

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[bool, bool]:
        return True, False

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        hard = up if self.is_max else down
        return bool(hard.any())

    def valid_rows(self, batch: Batch) -> list[Affine]:
        return [self._excess(batch)]

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        batch = self._without_dominated(batch, writer)
        is_decided = batch.argument_counts() == 1
        decided = batch.only(is_decided)
        writer.define(decided.columns, decided.arguments, DECIDED)
        batch = batch.only(~is_decided)

        up, down = writer.context.up, writer.context.down
        easy, hard = (down, up) if self.is_max else (up, down)
        convex = batch.only(easy[batch.columns])
        writer.note(self.convex, convex.columns)
        writer.at_most_zero(self._excess(convex), convex.columns[convex.owners])
        concave = batch.only(hard[batch.columns])
        if len(concave):
            self._choose(concave, writer)

    def _excess(self, batch: Batch) -> Affine:
        """a - t for each argument a. It is at most 0 at the true value, and 0 for the argument that is largest."""
        return (batch.arguments - Affine.of_columns(batch.columns[batch.owners])) * self.sign

    def _ends(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        """Bounds on the arguments, as those of a maximum."""
        low, high = ranger.lowest(batch.arguments), ranger.highest(batch.arguments)
        return (low, high) if self.is_max else (-high, -low)

    def _without_dominated(self, batch: Batch, writer: RowWriter) -> Batch:
        """Drop each argument that never exceeds the floor, which is the largest lower bound in its entry."""
        low, high = self._ends(batch, writer.box)
        floor = max_by(batch.owners, low, len(batch))[batch.owners]
        alive = high > floor
        # Some argument must keep the floor up, even one that can never exceed it: the 0 in max(x, 0).
        is_held = any_by(batch.owners, alive & (low == floor), len(batch))
        setters = np.flatnonzero((low == floor) & ~is_held[batch.owners])
        is_first_of_entry = np.diff(batch.owners[setters], prepend=-1) > 0
        alive[setters[is_first_of_entry]] = True
        return batch.with_arguments(alive)

    def _choose(self, batch: Batch, writer: RowWriter) -> None:
        """The hard direction: keep t at or below one of its arguments, with as few binaries as will do."""
        self._refute_if_out_of_reach(batch, writer)
        are_conditions = logic.are_conditions(batch, writer.box)
        logic.formulate(batch.only(are_conditions), writer, is_or=self.is_max)
        batch = self._without_too_small(batch.only(~are_conditions), writer)
        counts = batch.argument_counts()

        single = batch.only(counts == 1)
        writer.note(self.single, single.columns)
        writer.at_most_zero(-self._excess(single), single.columns)
        if (counts == 2).any():
            self._choose_of_two(batch.only(counts == 2), writer)
        if (counts > 2).any():
            self._choose_of_many(batch.only(counts > 2), writer)

    def _refute_if_out_of_reach(self, batch: Batch, writer: RowWriter) -> None:
        """The rows may ask more of the term than any argument can give. Its bounds never cross, so a row says so."""
        _, high = self._ends(batch, writer.box)
        reach = max_by(batch.owners, high, len(batch))
        term = batch.term * self.sign
        is_out_of_reach = writer.box.lowest(term) > reach
        writer.at_most_zero(term - np.where(is_out_of_reach, reach, 0.0), batch.columns, where=is_out_of_reach)

    def _without_too_small(self, batch: Batch, writer: RowWriter) -> Batch:
        """An argument that cannot reach the least value that the rows allow the term is never the one."""
        _, high = self._ends(batch, writer.box)
        least = writer.box.lower[batch.columns] if self.is_max else -writer.box.upper[batch.columns]
        with_room = least - tolerances.BOUND_ROOM * (1 + np.abs(least))
        needed = np.minimum(with_room, max_by(batch.owners, high, len(batch)))  # the best argument always stays
        return batch.with_arguments(high >= needed[batch.owners])

    def _choose_of_two(self, batch: Batch, writer: RowWriter) -> None:
        writer.note(self.pair, batch.columns)
        rows = count_up(2 * len(batch))
        other = batch.arguments.take(other_of_pair(rows))
        big_m = writer.highest((other - batch.arguments) * self.sign, batch.columns[batch.owners], "M")
        # One binary z frees the first argument, and 1 - z the second.
        is_second = rows % 2 == 1
        binary = writer.add_binaries(batch.columns).take(batch.owners)
        switch = binary * np.where(is_second, -1.0, 1.0) + np.where(is_second, 1.0, 0.0)
        self._limit(batch, switch, big_m, writer)

    def _choose_of_many(self, batch: Batch, writer: RowWriter) -> None:
        writer.note(self.many, batch.columns)
        chosen = writer.add_binaries(batch.columns[batch.owners])
        writer.equal_to_zero(chosen.summed_into(batch.owners, len(batch)) - 1.0, batch.columns)
        self._limit(batch, 1.0 - chosen, self._gaps(batch, writer), writer)

    def _limit(self, batch: Batch, switch: Affine, big_m: Floats, writer: RowWriter) -> None:
        """t <= a + M s for each argument a, whose switch s is 0 if it is the chosen one."""
        origins = batch.columns[batch.owners]
        writer.at_most_zero(writer.plus_switch(-self._excess(batch), switch, -np.maximum(big_m, 0), origins), origins)

    def _gaps(self, batch: Batch, writer: RowWriter) -> Floats:
        """How far each argument can fall short of the best of the others."""
        owners = batch.owners
        low, high = self._ends(batch, writer.constants)
        top = max_by(owners, high, len(batch))[owners]
        is_sole_top = (high == top) & (np.bincount(owners, high == top)[owners] == 1)
        runner_up = max_by(owners, np.where(is_sole_top, -np.inf, high), len(batch))[owners]
        gaps = np.where(is_sole_top, runner_up, top) - low
        endless = np.flatnonzero(np.isinf(gaps))
        if len(endless):
            gaps[endless] = self._gaps_from_differences(batch, endless, writer)

        box_low, box_high = self._ends(batch, writer.box)
        took_an_lp = (low > box_low) | (high < box_high) | np.isinf(top - low)
        by_lp = any_by(owners, took_an_lp, len(batch))[owners]
        writer.note_big_m(BigM("M", batch.columns[owners], gaps, -self._excess(batch), is_upper=True, by_lp=by_lp))
        return gaps

    def _gaps_from_differences(self, batch: Batch, rows: Ints, writer: RowWriter) -> Floats:
        """The gaps of these arguments, from one difference at a time: that may be bounded though its sides are not."""
        entries = batch.owners[rows]
        counts = batch.argument_counts()
        own = np.repeat(rows, counts[entries])
        others = runs(starts_of(counts)[entries], counts[entries])
        differences = (batch.arguments.take(others) - batch.arguments.take(own)) * self.sign
        highest = writer.constants.highest(differences, writer.needed_by(batch.columns[batch.owners[own]]))
        return max_by(own, highest, len(batch.arguments))[rows]
