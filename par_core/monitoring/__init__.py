"""Counts against what is usual for them: alarms, unusual stretches and incomplete last counts."""
