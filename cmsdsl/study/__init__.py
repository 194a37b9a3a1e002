"""Sweeps: one model solved for many cases, on local processes or a Dask cluster.

In: a model, its data, and what to vary. Out: a `Study`, which is a table with a row for each run. Read `sweeps.py`
first. It uses the others in this order:

    cases.py       reads what is varied
    job.py         packs the model and its data for a worker, and solves one run
    workers.py     keeps the processes or the cluster fed
    journal.py     saves each run as it ends, and carries on after a stop
    run_table.py   reads the table back as a `Study`;  study_view.py is what reports may know of one
"""
