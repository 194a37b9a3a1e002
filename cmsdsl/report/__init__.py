"""Presentation: text for a terminal, and self-contained pages."""
