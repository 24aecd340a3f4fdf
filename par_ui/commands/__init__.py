"""One module for each form of the `parlab` command."""
