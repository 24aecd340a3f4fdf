"""`python -m par_ui` is the `parlab` command."""

from par_ui.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
