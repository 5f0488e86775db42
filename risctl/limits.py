"""Bounds on what a config or a request may ask for. docs/access.md lists them for users."""

MIB = 2**20

BENCH_ELEMENTS = 16_384
SIMULATED_ELEMENTS = 2048
# Complex entries over all frequencies of one simulated channel: 512 MiB.
MODEL_ENTRIES = 2**25
POINTS = 10_001
READINGS = 2_000_000
POPULATION = 20_000
VERIFY = 100
SEED = 2**53 - 1  # JavaScript and MATLAB hold larger integers inexactly

SCAN_PATTERNS = 1_000_000
BATCH = 1000  # patterns in one request to a recording
TAGS = 32  # on one job, and different names among one job's measurements
TAG_NAME = 40
TAG_TEXT = 200

BODY_BYTES = MIB
UPLOAD_BYTES = 128 * MIB
# What reading a file may take. Compression packs up to 1000 bytes into one, and the slowest sound
# files, workbooks of zeros, take about 10 s for each MiB.
FILE_S = 1.0
FILE_S_PER_MIB = 30.0
FILE_S_PER_CELL = 5e-4
FILE_MEMORY = 256 * MIB
FILE_MEMORY_PER_BYTE = 4000
MOST_FILE_MEMORY = 4096 * MIB
NESTING = 16
QUEUED_JOBS = 1000
STORED_ORACLES = 100
SAVED_PATTERNS = 1000
PAGE = 10_000
WAIT_S = 300
