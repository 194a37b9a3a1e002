"""Sweeps: one model solved for many cases, on local processes or a Dask cluster."""
