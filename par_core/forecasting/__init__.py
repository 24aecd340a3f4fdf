"""Future inputs, simulated paths and what-ifs."""
