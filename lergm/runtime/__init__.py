"""Where and how work runs: progress, seeds, compilation, threads and Dask, checkpoints."""
