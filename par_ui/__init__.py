"""What the pages share, and the `parlab` command."""
