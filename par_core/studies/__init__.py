"""Scenarios, the replicate runner and the published tables."""
