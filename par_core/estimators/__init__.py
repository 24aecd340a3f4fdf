"""The estimators and their numerical parts: arrays in, arrays out, over a leading batch axis."""
