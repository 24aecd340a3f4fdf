"""The report, and the script that reproduces it."""
