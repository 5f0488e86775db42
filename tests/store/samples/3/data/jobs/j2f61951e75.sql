PRAGMA journal_mode = WAL;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE bookmarks (name TEXT PRIMARY KEY, document TEXT NOT NULL);
INSERT INTO "bookmarks" VALUES('found','{"pattern": "000000"}');
INSERT INTO "bookmarks" VALUES('settings','{"version": "0.2.0", "oracle_settings": {"kind": "mnt", "seed": 2, "snr_db": null, "loads": [[-1.0, 0.0], [1.0, 0.0]], "rows": null, "magnitude_only": false, "direct_path_db": null, "dead_elements": [], "drift_deg": 0.0, "drift_db": 0.0, "transmitters": 1, "receivers": 1, "motion": null, "elements": 6, "coupling": 0.5, "kappa": null, "alpha": null, "passive": true}, "instruments": {"simulator": {"kind": "mnt", "seed": 2, "snr_db": null, "loads": [[-1.0, 0.0], [1.0, 0.0]], "rows": null, "magnitude_only": false, "direct_path_db": null, "dead_elements": [], "drift_deg": 0.0, "drift_db": 0.0, "transmitters": 1, "receivers": 1, "motion": null, "elements": 6, "coupling": 0.5, "kappa": 1.0942884331203022, "alpha": null, "passive": true}}}');
INSERT INTO "bookmarks" VALUES('left','{"pattern": "000000"}');
CREATE TABLE changes (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE checks (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            purpose TEXT NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        );
INSERT INTO "checks" VALUES(1,1.79773493181886267664e+09,'baseline',X'00',X'3A05A13A0860903F96ED7DE974F4D0BF');
CREATE TABLE measurements (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            gain REAL NOT NULL,
            cost REAL NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        , tags TEXT);
INSERT INTO "measurements" VALUES(1,1.79773493188319468498e+09,3.86036465857568511506e-02,-3.86036465857568511506e-02,X'2C',X'008E95C5EF9A363F7E9714482F26C9BF',NULL);
INSERT INTO "measurements" VALUES(2,1.79773493188319468498e+09,1.15489559988834287335e-02,-1.15489559988834287335e-02,X'50',X'F8388342D2DABABF08C6ECB6CDE597BF',NULL);
INSERT INTO "measurements" VALUES(3,1.79773493188319468498e+09,4.70667779877596281767e-02,-4.70667779877596281767e-02,X'BC',X'D7C5E9D21E07A93FCDAD67372C0ECBBF',NULL);
CREATE TABLE planned (number INTEGER PRIMARY KEY, pattern BLOB NOT NULL, tags TEXT);
INSERT INTO "planned" VALUES(1,X'2C',NULL);
INSERT INTO "planned" VALUES(2,X'50',NULL);
INSERT INTO "planned" VALUES(3,X'BC',NULL);
CREATE TABLE retries (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE status (only INTEGER PRIMARY KEY CHECK (only = 1), document TEXT NOT NULL);
INSERT INTO "status" VALUES(1,'{"surface":{"elements":6,"rows":2,"columns":3,"frequencies_hz":[],"links":["S21"],"unit":"dB","magnitude_only":false,"has_model":true,"geometry":null},"measurements":3,"measurement_tags":{},"running_s":0.32645090200003324,"progress":{"stage":"verifying","fraction":1.0,"remaining_s":null,"pattern":"000000","gain_db":-13.272855308208912,"tags":{},"best_pattern":"101111","findings":{}},"warnings":[],"retry_count":0,"retries":[],"version":"0.2.0","oracle_settings":{"kind":"mnt","seed":2,"snr_db":null,"loads":[[-1.0,0.0],[1.0,0.0]],"rows":null,"magnitude_only":false,"direct_path_db":null,"dead_elements":[],"drift_deg":0.0,"drift_db":0.0,"transmitters":1,"receivers":1,"motion":null,"elements":6,"coupling":0.5,"kappa":null,"alpha":null,"passive":true},"instruments":{"simulator":{"kind":"mnt","seed":2,"snr_db":null,"loads":[[-1.0,0.0],[1.0,0.0]],"rows":null,"magnitude_only":false,"direct_path_db":null,"dead_elements":[],"drift_deg":0.0,"drift_db":0.0,"transmitters":1,"receivers":1,"motion":null,"elements":6,"coupling":0.5,"kappa":1.0942884331203022,"alpha":null,"passive":true}},"changes":[]}');
COMMIT;
