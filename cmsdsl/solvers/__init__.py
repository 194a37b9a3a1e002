"""Back ends behind one protocol, and the loops above it. They see matrices only."""
