"""Sweeps: one model solved for many cases, on local processes or a Dask cluster.

In: a model, its data, and what to vary. Out: a `Study`, which is a table with a row for each run. Read `sweeps.py`
first. It uses the others in this order:

    case_lists.py       reads what is varied
    destination.py checks where the table of runs is to go
    job.py         packs the model and its data for a worker, and solves one run
    workers.py     keeps local processes fed, or the cluster of dask_workers.py
    journal.py     saves each run as it ends, in the lines of run_lines.py, and carries on after a stop:
        resume_file.py        checks that the stored runs are this sweep's, and locks them
        recovery.py           finds the runs in a stored table, which resaved.py reads as any spreadsheet saved it
        machine_failures.py   tells which failed runs are to be done again
    run_table.py   reads the table back as a `Study`;  study_view.py is what reports may know of one
"""
