"""Expressions over whole index sets, as arrays. No Python loop here runs for each row or non-zero."""
