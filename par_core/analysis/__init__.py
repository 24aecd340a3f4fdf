"""What moves the counts."""
