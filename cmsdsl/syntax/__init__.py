"""From text to typed nodes with source spans, checked as far as can be done without data."""
