"""The one description of a plant that the commands of `cmsdsl cells` share.

In: an ERP export, as tables of routings, demand and work centres. Out: a `Plant`. Read `description.py` first.
`division.py` says which machines and operations are in which cell, and `stored_divisions.py` reads that back.
"""
