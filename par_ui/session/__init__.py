"""One visitor's settings, data and results."""
