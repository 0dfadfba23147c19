"""Monthly totals and diagnoses of all the stations of a server or an archive, spread over a Dask cluster."""
