"""Sizes past which input is refused, before any heavy work."""

MAX_FILE_BYTES = 50 * 1024**2
MAX_UNPACKED_BYTES = 500 * 1024**2
MAX_ROWS = 1_000_000
MAX_PANEL_ROWS = 2_000_000  # of many series that the library is given directly
MAX_SERIES = 10_000
MAX_COVARIATES = 200
MAX_LAGS = 24
# Rows times lags. The diagnostics try three more lags, which MAX_ROWS keeps to 3,000,000 more.
MAX_LAGGED_COUNTS = 5_000_000
# The correction refits a hundred or more series like the data. Its size is their rows times their parameters.
MAX_CORRECTED_ROWS, MAX_CORRECTED_SIZE = 100_000, 1_000_000
# Counts are held as floats, which stop telling whole numbers apart a little above this.
MAX_COUNT = 1e15
MAX_COLUMNS = MAX_SERIES + MAX_COVARIATES + 100
# Rows times columns, empty cells included: one stray cell far from a table would otherwise exhaust the memory.
MAX_CELLS = 30_000_000
# The process that parses a workbook gets this much memory, and more for each byte that the workbook unpacks to.
WORKBOOK_MEMORY = 300 * 1024**2
WORKBOOK_MEMORY_PER_BYTE = 40
WORKBOOK_SECONDS = 300
