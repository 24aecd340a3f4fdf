"""The brief as a PowerPoint deck. Import it only when one is wanted, since python-pptx is slow to load."""
