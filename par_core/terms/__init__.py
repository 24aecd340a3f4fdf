"""Columns that follow from the time, and the one rule for the future of every covariate."""
