BEGIN TRANSACTION;
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    state TEXT NOT NULL,
    oracle TEXT,
    idempotency_key TEXT UNIQUE,
    fingerprint TEXT,
    document TEXT NOT NULL
);
INSERT INTO "jobs" VALUES(1,'jfa3cc7bc07','paused','bench','2cc14ca385304b2aa08acd479b37b407','9a776e1db8c1cead5fbe0cdb7d516940e7add915d98fabe4c9545702c7667598','{"surface":{"elements":24,"rows":4,"columns":6,"frequencies_hz":[5530000000.0],"magnitude_only":false,"has_model":false},"measurements":63,"progress":{"stage":"measuring","fraction":0.525,"remaining_s":null,"pattern":"111100101110000110101100","gain_db":-11.34459445307659,"best_pattern":"111100101110000110101100"},"warnings":[],"retry_count":0,"retries":[],"instruments":{"ris":[{"protocol":"opensourceris","port":"/dev/ttyUSB0","baud":115200,"timeout_s":0.5,"rows":4,"columns":6,"wiring":"rows","reverse":false,"invert":false,"top":null,"left":null,"read_back":false,"device":"/dev/ttyUSB0","identity":{"model":"OpenSourceRIS","serial":1}}],"vna":{"idn":"Keysight Technologies,N5245A,EMULATED,A.10.49.08","dialect":"pna","power_dbm":-5.0,"if_bandwidth_hz":10000.0,"sweep_time_s":0.02,"calibrated":true,"frequency_hz":5530000000.0,"parameter":"S21","averages":1,"magnitude_only":false},"settle_s":0.0},"id":"jfa3cc7bc07","kind":"optimization","state":"paused","oracle":"bench","request":{"optimizer":{"name":"auto","init":"random"},"objective":{"frequency_hz":null,"start_hz":null,"stop_hz":null,"name":"max_gain","aggregate":"mean"},"budget":120,"seed":1,"groups":null,"frozen":null,"label":"paused by 0.1.0","notes":"","oracle":"bench","verify":3,"warm_start":null,"twin":null},"result":null,"error":null,"waiting_for":null,"created_at":"2026-12-19T22:23:40.745140Z","started_at":"2026-12-19T22:23:40.784012Z","finished_at":null}');
INSERT INTO "jobs" VALUES(2,'j107b90bec9','queued','bench','e35dc6b3544042099e86563fe810a4c6','2c988bae23ced90c4b2d35d86a24202c83a5bd53fa2f38d3bf755fbede53a6b4','{"surface":{"elements":24,"rows":4,"columns":6,"frequencies_hz":[5530000000.0],"magnitude_only":false,"has_model":false},"measurements":0,"progress":{"stage":"starting","fraction":null,"remaining_s":null,"pattern":null,"gain_db":null,"best_pattern":null},"warnings":[],"retry_count":0,"retries":[],"instruments":{},"id":"j107b90bec9","kind":"optimization","state":"queued","oracle":"bench","request":{"optimizer":{"name":"ds","size":5},"objective":{"frequency_hz":null,"start_hz":null,"stop_hz":null,"name":"max_gain","aggregate":"mean"},"budget":5,"seed":1,"groups":null,"frozen":null,"label":"","notes":"","oracle":"bench","verify":3,"warm_start":null,"twin":null},"result":null,"error":null,"waiting_for":"jfa3cc7bc07","created_at":"2026-12-19T22:23:43.030185Z","started_at":null,"finished_at":null}');
CREATE TABLE oracles (name TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE patterns (
    oracle TEXT NOT NULL,
    name TEXT NOT NULL,
    pattern TEXT NOT NULL,
    saved_at TEXT NOT NULL,
    PRIMARY KEY (oracle, name)
);
CREATE INDEX jobs_by_state ON jobs (state);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('jobs',2);
COMMIT;
PRAGMA user_version = 1;
PRAGMA journal_mode = WAL;
