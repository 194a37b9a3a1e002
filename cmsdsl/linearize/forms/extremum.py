"""`max` and `min`. A minimum is minus the maximum of the negated arguments.

Output for t = max(a_i): t >= a_i where the model gains from less, which needs no bound and no binary.
Where it gains from more, binaries choose the argument that t may not exceed.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, any_by, count_up, max_by, runs, starts_of
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation
from cmsdsl.linearize.forms import logic
from cmsdsl.linearize.grid import step_of
from cmsdsl.linearize.row_writer import BigM, RowWriter

DECIDED = Form("no new column", "the bounds show which argument it is", "t = a")


class Extremum(Reformulation):
    def __init__(self, largest: bool) -> None:
        self.sign = 1.0 if largest else -1.0
        beyond, within, plus = (">=", "<=", "+") if largest else ("<=", ">=", "-")
        easy, hard = ("smaller", "larger") if largest else ("larger", "smaller")
        why = f"the model gains from a {hard} value"
        self.convex = Form("inequalities", f"the model gains from a {easy} value", f"t {beyond} a_i for each i")
        self.single = Form("one inequality", f"{why}, and only one argument can reach it", f"t {within} a")
        self.pair = Form("one binary z", why, f"t {within} a_1 {plus} M z;  t {within} a_2 {plus} M (1 - z)")
        self.many = Form("a binary for each argument", why, f"t {within} a_i {plus} M (1 - z_i);  sum of z_i = 1")

    def step(self, batch: Batch, steps: Floats) -> Floats:
        return step_of(batch.arguments, batch.owners, len(batch), steps)

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        low, high = (
            self.sign * max_by(batch.owners, self.sign * end(batch.arguments), len(batch)) + 0.0
            for end in (ranger.lowest, ranger.highest)
        )
        return low, high

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[bool, bool]:
        return True, False

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return bool((up if self.sign > 0 else down).any())

    def valid_rows(self, batch: Batch) -> list[Affine]:
        return [(batch.arguments - Affine.of_columns(batch.columns[batch.owners])) * self.sign]

    def _ends(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        """Bounds on the arguments, as those of a maximum."""
        low, high = ranger.lowest(batch.arguments), ranger.highest(batch.arguments)
        return (low, high) if self.sign > 0 else (-high, -low)

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        batch = self._without_dominated(batch, writer)
        is_decided = batch.argument_counts() == 1
        decided = batch.only(is_decided)
        writer.define(decided.columns, decided.arguments, DECIDED)
        batch = batch.only(~is_decided)

        easy, hard = (writer.context.down, writer.context.up)[:: int(self.sign)]
        convex = batch.only(easy[batch.columns])
        writer.note(self.convex, convex.columns)
        writer.at_most_zero(self.valid_rows(convex)[0], convex.columns[convex.owners])
        if len(concave := batch.only(hard[batch.columns])):
            self._choose(concave, writer)

    def _without_dominated(self, batch: Batch, writer: RowWriter) -> Batch:
        low, high = self._ends(batch, writer.box)
        floor = max_by(batch.owners, low, len(batch))[batch.owners]
        alive = high > floor
        # Some argument must keep the floor up, even one that can never exceed it.
        is_held = any_by(batch.owners, alive & (low == floor), len(batch))
        setters = np.flatnonzero((low == floor) & ~is_held[batch.owners])
        alive[setters[np.diff(batch.owners[setters], prepend=-1) > 0]] = True
        return batch.only(np.ones(len(batch), dtype=bool), alive)

    def _choose(self, batch: Batch, writer: RowWriter) -> None:
        box = writer.box
        self._refute_if_out_of_reach(batch, writer)
        are_conditions = logic.are_conditions(batch, box)
        logic.formulate(batch.only(are_conditions), writer, is_or=self.sign > 0)
        batch = batch.only(~are_conditions)

        # An argument that cannot reach the least value that the rows allow the term is never the one.
        high = self._ends(batch, box)[1]
        least = self.sign * (box.lower if self.sign > 0 else box.upper)[batch.columns]
        reach = np.minimum(least - tolerances.BOUND_ROOM * (1 + np.abs(least)), max_by(batch.owners, high, len(batch)))
        batch = batch.only(np.ones(len(batch), dtype=bool), high >= reach[batch.owners])
        counts = batch.argument_counts()

        single = batch.only(counts == 1)
        writer.note(self.single, single.columns)
        writer.at_most_zero(-self.valid_rows(single)[0], single.columns)

        if len(pair := batch.only(counts == 2)):
            writer.note(self.pair, pair.columns)
            is_second = count_up(2 * len(pair)) % 2
            other = pair.arguments.take(count_up(2 * len(pair)) ^ 1)
            big_m = writer.highest((other - pair.arguments) * self.sign, pair.columns[pair.owners], "M")
            switch = writer.add_binaries(pair.columns).take(pair.owners) * (1.0 - 2 * is_second) + is_second * 1.0
            self._limit(pair, switch, big_m, writer)

        if len(many := batch.only(counts > 2)):
            writer.note(self.many, many.columns)
            chosen = writer.add_binaries(many.columns[many.owners])
            writer.equal_to_zero(chosen.summed_into(many.owners, len(many)) - 1.0, many.columns)
            self._limit(many, 1.0 - chosen, self._gaps(many, writer), writer)

    def _refute_if_out_of_reach(self, batch: Batch, writer: RowWriter) -> None:
        """The rows may ask more of the term than any argument can give. Its bounds never cross, so a row says so."""
        reach = max_by(batch.owners, self._ends(batch, writer.box)[1], len(batch))
        term = batch.term * self.sign
        is_out_of_reach = writer.box.lowest(term) > reach
        writer.at_most_zero(term - np.where(is_out_of_reach, reach, 0.0), batch.columns, where=is_out_of_reach)

    def _limit(self, batch: Batch, switch: Affine, big_m: Floats, writer: RowWriter) -> None:
        writer.at_most_zero(-self.valid_rows(batch)[0] - switch * np.maximum(big_m, 0), batch.columns[batch.owners])

    def _gaps(self, batch: Batch, writer: RowWriter) -> Floats:
        """How far each argument can fall short of the best of the others."""
        owners, origins = batch.owners, batch.columns[batch.owners]
        low, high = self._ends(batch, writer.constants)
        top = max_by(owners, high, len(batch))[owners]
        is_sole_top = (high == top) & (np.bincount(owners, high == top)[owners] == 1)
        runner_up = max_by(owners, np.where(is_sole_top, -np.inf, high), len(batch))[owners]
        gaps = np.where(is_sole_top, runner_up, top) - low
        if len(endless := np.flatnonzero(np.isinf(gaps))):  # a difference may be bounded though its sides are not
            counts = batch.argument_counts()[owners[endless]]
            own, others = (
                np.repeat(endless, counts),
                runs(starts_of(batch.argument_counts())[owners[endless]], counts),
            )
            differences = (batch.arguments.take(others) - batch.arguments.take(own)) * self.sign
            needed_by = None if writer.skip_unbounded_rows else origins[own]
            gaps[endless] = max_by(own, writer.constants.highest(differences, needed_by), len(gaps))[endless]
        box_low, box_high = self._ends(batch, writer.box)
        by_lp = any_by(owners, (low > box_low) | (high < box_high) | np.isinf(top - low), len(batch))[owners]
        writer.ledger.constants.append(BigM("M", origins, gaps, -self.valid_rows(batch)[0], True, by_lp))
        return gaps
