"""Files and Python values to tables, and tables to the entries of sets and params."""
