"""How much one file may hold. Past any of these it is refused before much time or memory is spent."""

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 100 * MEGABYTE
MAX_UNPACKED_BYTES = 1024 * MEGABYTE
MAX_WORKBOOK_MEMORY = 2048 * MEGABYTE
MAX_WORKBOOK_SECONDS = 180
MAX_ROWS = 1_000_000
MAX_COLUMNS = 500
MAX_CELLS = 40_000_000
MAX_CELL_LENGTH = 10_000
MAX_CODE_LENGTH = 100
MAX_PROBLEMS = 10_000
"""How many problems a refusal lists. All are counted."""
