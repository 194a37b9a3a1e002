"""Presentation: the terminal summary and its parts."""
