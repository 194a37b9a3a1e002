"""The one description of a plant that the commands of `cmsdsl cells` share.

In: an ERP export, as tables of routings, demand and work centres. Out: a `Plant`. Read `description.py` first, and
then `reader.py`, which calls the rest:

    what a heading means       heading_words, role_headings, periods, and column_choices for the user's word
    which table and column     table_kinds, role_columns, tidying, plant_table, near_misses
    what the rows say          routing_rows, eligible_machines, operation_times, demand_rows, centre_rows, horizon
    which rows belong together rows_in_force, routing_owners, step_doubts

`division.py` says which machines and operations are in which cell, and `stored_divisions.py` reads that back.
"""
