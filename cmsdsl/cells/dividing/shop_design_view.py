"""What the rest of cmsdsl may know of a `ShopDesign`, beyond its public attributes."""

from cmsdsl.cells.dividing.shop_design import DesignOutcome, ShopDesign


def outcome_of(design: ShopDesign) -> DesignOutcome:
    """Its plant, its division, and its limits in words."""
    return design._outcome
