"""Reading files, preparing series, prices to counts, and the bundled examples."""
