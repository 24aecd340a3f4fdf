"""Poisson autoregression for count time series."""
