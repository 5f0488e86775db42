PRAGMA journal_mode = WAL;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE bookmarks (name TEXT PRIMARY KEY, document TEXT NOT NULL);
INSERT INTO "bookmarks" VALUES('settings','{"version": "0.2.0", "oracle_settings": {"frequency_hz": 5530000000.0, "start_hz": null, "stop_hz": null, "points": null, "kind": "geometric", "seed": 0, "snr_db": null, "loads": [[-1.0, 0.0], [1.0, 0.0]], "rows": 2, "magnitude_only": false, "direct_path_db": 0.0, "dead_elements": [], "drift_deg": 0.0, "drift_db": 0.0, "columns": 3, "pitch_m": null, "tx": {"azimuth_deg": -30.0, "elevation_deg": 0.0, "distance_m": 1.5}, "rx": [{"azimuth_deg": 20.0, "elevation_deg": 0.0, "distance_m": null}, {"azimuth_deg": -30.0, "elevation_deg": 0.0, "distance_m": null}], "rician_db": 10.0, "echoes": 4, "diffuse_share": 0.3, "room_m": 10.0, "coupling": 0.5, "element_spread": 0.1, "common_reflection": [0.0, 0.0], "motion": null}, "instruments": {"simulator": {"frequency_hz": 5530000000.0, "start_hz": null, "stop_hz": null, "points": null, "kind": "geometric", "seed": 0, "snr_db": null, "loads": [[-1.0, 0.0], [1.0, 0.0]], "rows": 2, "magnitude_only": false, "direct_path_db": 0.0, "dead_elements": [], "drift_deg": 0.0, "drift_db": 0.0, "columns": 3, "pitch_m": [0.027106008860759492, 0.027106008860759492], "tx": {"azimuth_deg": -30.0, "elevation_deg": 0.0, "distance_m": 1.5}, "rx": [{"azimuth_deg": 20.0, "elevation_deg": 0.0, "distance_m": null}, {"azimuth_deg": -30.0, "elevation_deg": 0.0, "distance_m": null}], "rician_db": 10.0, "echoes": 4, "diffuse_share": 0.3, "room_m": 10.0, "coupling": 0.5, "element_spread": 0.1, "common_reflection": [0.0, 0.0], "motion": null}}}');
CREATE TABLE changes (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE checks (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            purpose TEXT NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        );
INSERT INTO "checks" VALUES(1,1.79772298033173680308e+09,'found',X'00',X'88D795726DCDC7BEB4335EA23C3FE73EB7016A9F1C11DD3E352C9B911042D23E');
INSERT INTO "checks" VALUES(2,1.79772298033338689808e+09,'baseline',X'00',X'88D795726DCDC7BEB4335EA23C3FE73EB7016A9F1C11DD3E352C9B911042D23E');
CREATE TABLE measurements (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            gain REAL NOT NULL,
            cost REAL NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        , tags TEXT);
INSERT INTO "measurements" VALUES(1,1.79772298037405967715e+09,1.30929421007208726234e-10,-9.89522574207154160738e-11,X'00',X'88D795726DCDC7BEB4335EA23C3FE73EB7016A9F1C11DD3E352C9B911042D23E','{"name": "dark"}');
INSERT INTO "measurements" VALUES(2,1.79772298037405967715e+09,1.30929421007208726234e-10,-9.89522574207154160738e-11,X'00',X'88D795726DCDC7BEB4335EA23C3FE73EB7016A9F1C11DD3E352C9B911042D23E','{"name": "dark"}');
INSERT INTO "measurements" VALUES(3,1.79772298037405967715e+09,2.19647720307368206219e-10,-1.48932812435652729577e-10,X'D8',X'244179100DD4EE3E72EAD7C619A2BF3E0C3280121A55E23E78495DAA8086B6BE','{"name": "=left"}');
INSERT INTO "measurements" VALUES(4,1.79772298037405967715e+09,2.19647720307368206219e-10,-1.48932812435652729577e-10,X'D8',X'244179100DD4EE3E72EAD7C619A2BF3E0C3280121A55E23E78495DAA8086B6BE','{"name": "=left"}');
CREATE TABLE planned (number INTEGER PRIMARY KEY, pattern BLOB NOT NULL, tags TEXT);
INSERT INTO "planned" VALUES(1,X'00','{"name": "dark"}');
INSERT INTO "planned" VALUES(2,X'D8','{"name": "=left"}');
CREATE TABLE retries (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE status (only INTEGER PRIMARY KEY CHECK (only = 1), document TEXT NOT NULL);
INSERT INTO "status" VALUES(1,'{"surface":{"elements":6,"rows":2,"columns":3,"frequencies_hz":[5530000000.0],"links":["S21","S31"],"unit":"dB","magnitude_only":false,"has_model":true,"geometry":{"pitch_m":[0.027106008860759492,0.027106008860759492],"tx":{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":1.5},"rx":{"azimuth_deg":20.0,"elevation_deg":0.0,"distance_m":null}}},"measurements":4,"measurement_tags":{"name":"text"},"running_s":0.1652336209999703,"progress":{"stage":"verifying","fraction":1.0,"remaining_s":null,"pattern":"000000","gain_db":-96.5827329985629,"tags":{"name":"=left"},"best_pattern":"110110","findings":{}},"warnings":[],"retry_count":0,"retries":[],"version":"0.2.0","oracle_settings":{"frequency_hz":5530000000.0,"start_hz":null,"stop_hz":null,"points":null,"kind":"geometric","seed":0,"snr_db":null,"loads":[[-1.0,0.0],[1.0,0.0]],"rows":2,"magnitude_only":false,"direct_path_db":0.0,"dead_elements":[],"drift_deg":0.0,"drift_db":0.0,"columns":3,"pitch_m":null,"tx":{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":1.5},"rx":[{"azimuth_deg":20.0,"elevation_deg":0.0,"distance_m":null},{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":null}],"rician_db":10.0,"echoes":4,"diffuse_share":0.3,"room_m":10.0,"coupling":0.5,"element_spread":0.1,"common_reflection":[0.0,0.0],"motion":null},"instruments":{"simulator":{"frequency_hz":5530000000.0,"start_hz":null,"stop_hz":null,"points":null,"kind":"geometric","seed":0,"snr_db":null,"loads":[[-1.0,0.0],[1.0,0.0]],"rows":2,"magnitude_only":false,"direct_path_db":0.0,"dead_elements":[],"drift_deg":0.0,"drift_db":0.0,"columns":3,"pitch_m":[0.027106008860759492,0.027106008860759492],"tx":{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":1.5},"rx":[{"azimuth_deg":20.0,"elevation_deg":0.0,"distance_m":null},{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":null}],"rician_db":10.0,"echoes":4,"diffuse_share":0.3,"room_m":10.0,"coupling":0.5,"element_spread":0.1,"common_reflection":[0.0,0.0],"motion":null}},"changes":[]}');
COMMIT;
