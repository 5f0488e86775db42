"""The store's formats. Step n turns a file of format n - 1 into one of format n.

A new file takes every step, so it cannot differ from a migrated one. Never edit a released step.
A new format adds a step to `SERVICE_STEPS`, even an empty one, and a sample to tests/store/samples.
It adds one to `JOB_STEPS` only if the jobs' files change, as each of them must then be written to.
"""

SERVICE_STEPS = (
    (
        """CREATE TABLE jobs (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            id TEXT NOT NULL UNIQUE,
            state TEXT NOT NULL,
            oracle TEXT,
            idempotency_key TEXT UNIQUE,
            fingerprint TEXT,
            document TEXT NOT NULL
        )""",
        "CREATE INDEX jobs_by_state ON jobs (state)",
        "CREATE TABLE oracles (name TEXT PRIMARY KEY, document TEXT NOT NULL)",
        """CREATE TABLE patterns (
            oracle TEXT NOT NULL,
            name TEXT NOT NULL,
            pattern TEXT NOT NULL,
            saved_at TEXT NOT NULL,
            PRIMARY KEY (oracle, name)
        )""",
    ),
    (
        # Copies of the document's tags, as a JSON object, and of its kind, to filter by.
        "ALTER TABLE jobs ADD COLUMN tags TEXT NOT NULL DEFAULT '{}'",
        "ALTER TABLE jobs ADD COLUMN kind TEXT NOT NULL DEFAULT 'optimization'",
        """UPDATE jobs SET kind = 'calibration'
            WHERE json_valid(document) AND json_extract(document, '$.kind') = 'calibration'""",
        """CREATE TABLE diagnoses (
            oracle TEXT PRIMARY KEY,
            checked_at TEXT NOT NULL,
            document TEXT NOT NULL
        )""",
    ),
    (
        # The pattern on each bench, as in `KnownPattern`.
        "CREATE TABLE surfaces (oracle TEXT PRIMARY KEY, pattern TEXT, chosen INTEGER NOT NULL)",
    ),
)

# A `pattern` is packed with element 1 as the top bit. `s21` is a whole reading, link after link,
# as little-endian complex128. `gain` is that of the first link.
JOB_STEPS = (
    (
        """CREATE TABLE measurements (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            gain REAL NOT NULL,
            cost REAL NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        )""",
        # Readings outside the budget, such as the baseline.
        """CREATE TABLE checks (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            purpose TEXT NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        )""",
        "CREATE TABLE retries (number INTEGER PRIMARY KEY, document TEXT NOT NULL)",
        "CREATE TABLE status (only INTEGER PRIMARY KEY CHECK (only = 1), document TEXT NOT NULL)",
    ),
    (
        "ALTER TABLE measurements ADD COLUMN tags TEXT",
        # Changes of the oracle's settings while the job was under way.
        "CREATE TABLE changes (number INTEGER PRIMARY KEY, document TEXT NOT NULL)",
        # The list that a scan steps through.
        "CREATE TABLE planned (number INTEGER PRIMARY KEY, pattern BLOB NOT NULL, tags TEXT)",
        # What a job must remember in order to resume, as JSON under a name.
        "CREATE TABLE bookmarks (name TEXT PRIMARY KEY, document TEXT NOT NULL)",
    ),
)

#: That of a data directory. Each file keeps the number of its own steps in `user_version`.
STORE_FORMAT = len(SERVICE_STEPS)
