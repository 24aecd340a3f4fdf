"""Input validation, the models, and their fits."""
