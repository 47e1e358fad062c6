"""Sizes beyond which input is refused at once. All are far above real use."""

MAX_CATEGORIES = 200
MAX_SESSIONS = 5000  # in a cycle
MAX_PRIORITIES = 20
MAX_LEVERS = 50
MAX_WARDS = 200
MAX_CYCLE_DAYS = 364
MAX_STAY_DAYS = 1000
MAX_PREOP_DAYS = 60
MAX_REFERRAL_DAYS = 3650
MAX_CAPACITY = 100_000
MAX_PATIENTS_PER_CYCLE = 100_000
MAX_BACKLOG = 1_000_000  # of all categories together
MAX_REPLICATIONS = 1_000_000
MAX_WEEKS_AHEAD = 5_200
MAX_PAST_FORECASTS = 1_000

MAX_TABLE_BYTES = 500 * 2**20
MAX_TABLE_ROWS = 5_000_000
MAX_TABLE_COLUMNS = 2_000  # up to the last one that holds something
MAX_ROW_CELLS = 16_384  # empty ones included: a whole row of a spreadsheet
MAX_CELL_CHARACTERS = 32_767  # as in Excel
MAX_TABLE_CELLS = 100_000_000
MAX_SHEET_CELLS = 30_000_000  # from A1 to the last row and column that hold something
MAX_HOSPITAL_BYTES = 20 * 2**20
