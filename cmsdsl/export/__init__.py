"""Files that we write: problems as LP and MPS, and results as tables."""
