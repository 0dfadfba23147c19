"""The Parquet archive: a copy of the view `records`, in a file for each station and month."""
