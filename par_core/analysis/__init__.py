"""What follows from a fit: inference, diagnostics, forecasts, effects and comparison."""
