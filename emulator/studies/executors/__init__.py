"""Where a study's runs are played: on this machine, or on a Dask cluster."""
