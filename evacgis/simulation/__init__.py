"""A scenario to draws and runs, on threads or on a Dask cluster."""
