"""Spreading tasks over processes on this machine, or over a Dask cluster."""
