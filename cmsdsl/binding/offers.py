"""Where one source has several supplies for a name, keep the strongest. Two of equal strength are an error."""

from __future__ import annotations

from dataclasses import dataclass

from cmsdsl.base.errors import DataError, Diagnostic, diagnostic
from cmsdsl.binding.entries import Supply
from cmsdsl.binding.from_lines import from_line
from cmsdsl.binding.rules import Claim, Strength
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.tables.table import heading


@dataclass
class Offer:
    """A supply, before it has met the others for the same name."""

    target: Declaration
    strength: Strength
    supply: Supply
    claim: Claim | None = None


class Offers:
    """`best` has the strongest offer for each name. The rest goes into the two collections that it is given."""

    def __init__(self, key_checks: dict[str, Supply], warnings: list[Diagnostic]) -> None:
        self.best: dict[str, Offer] = {}
        self._key_checks = key_checks
        self._warnings = warnings

    def add(self, offer: Offer) -> None:
        """Raises `DataError` if the name is given twice, or takes no data."""
        target, place = offer.target, offer.supply.place
        earlier = self.best.get(target.name)
        if earlier and earlier.strength == offer.strength and not _are_the_same_setting(earlier, offer):
            raise DataError(_given_twice(earlier, offer), place)
        if earlier and earlier.strength >= offer.strength:
            self._question_range(earlier, offer)
            return
        if target.takes_data:
            self.best[target.name] = offer
        elif isinstance(target, nodes.SetDeclaration):
            self._key_checks[target.name] = offer.supply
        else:
            raise DataError(
                f"`{target.name}` is defined by a formula at {target.span.place()}, so data cannot give it. "
                "Remove the data, or write `default` in place of `=`.",
                place,
            )

    def _question_range(self, winner: Offer, loser: Offer) -> None:
        """A named range mostly marks the very cells that are read anyway. One on another sheet does not."""
        ours, theirs = (offer.supply.place.cell.rpartition("!")[0] for offer in (winner, loser))
        if loser.strength == Strength.RANGE and ours != theirs:
            message = f"the range `{loser.target.name}` is not used, since {winner.supply.place} gives that name."
            self._warnings.append(diagnostic("warning", f"{message} Rename one of them.", loser.supply.place))


def _are_the_same_setting(first: Offer, second: Offer) -> bool:
    """A line such as `Year: 2026` may head every sheet."""
    if first.strength != Strength.SETTING or not first.claim or not second.claim:
        return False
    return heading(first.claim.block.table.row(0)[1]) == heading(second.claim.block.table.row(0)[1])


def _given_twice(earlier: Offer, offer: Offer) -> str:
    message = f"`{offer.target.name}` is given twice: here and at {earlier.supply.place}. Keep one"
    claim = offer.claim
    if not claim or claim.row is not None or len(claim.columns) != 1 or offer.target.attributes.source:
        return f"{message}."
    line = from_line(claim.block.name, claim.block.table.header[claim.columns[0]])
    return f"{message}, or say in its declaration which is meant, as in `{line}`."
