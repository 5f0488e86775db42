BEGIN TRANSACTION;
CREATE TABLE checks (
    number INTEGER PRIMARY KEY,
    time REAL NOT NULL,
    purpose TEXT NOT NULL,
    pattern BLOB NOT NULL,
    s21 BLOB NOT NULL
);
CREATE TABLE measurements (
    number INTEGER PRIMARY KEY,
    time REAL NOT NULL,
    gain REAL NOT NULL,
    cost REAL NOT NULL,
    pattern BLOB NOT NULL,
    s21 BLOB NOT NULL
);
CREATE TABLE retries (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE status (only INTEGER PRIMARY KEY CHECK (only = 1), document TEXT NOT NULL);
COMMIT;
PRAGMA user_version = 1;
PRAGMA journal_mode = WAL;
