"""The Simulation lab."""
