"""What the pages share, and the `parlab` command."""

# Each visitor has a thread, and threads that enter par_core through different modules at the same moment
# can deadlock. Every page imports this package first, so the others wait here for the first to finish.
import par_core  # noqa: F401
