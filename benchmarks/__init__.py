"""Compile speed and memory, side by side with other tools. See docs/performance.md."""
