"""The door to the models, the models, and their fits."""
