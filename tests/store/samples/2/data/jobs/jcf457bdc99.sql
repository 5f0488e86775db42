PRAGMA journal_mode = WAL;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE bookmarks (name TEXT PRIMARY KEY, document TEXT NOT NULL);
INSERT INTO "bookmarks" VALUES('batch b2e728418a6649b3ace7bc706bcc5d65','{"first": 1, "last": 1, "fingerprint": "22400914e6fe2446"}');
INSERT INTO "bookmarks" VALUES('settings','{"version": "0.2.0", "oracle_settings": {"frequency_hz": 5530000000.0, "start_hz": null, "stop_hz": null, "points": null, "kind": "geometric", "seed": 0, "snr_db": null, "loads": [[-1.0, 0.0], [1.0, 0.0]], "rows": 2, "magnitude_only": false, "direct_path_db": 0.0, "dead_elements": [], "drift_deg": 0.0, "drift_db": 0.0, "columns": 3, "pitch_m": null, "tx": {"azimuth_deg": -30.0, "elevation_deg": 0.0, "distance_m": 1.5}, "rx": [{"azimuth_deg": 20.0, "elevation_deg": 0.0, "distance_m": null}, {"azimuth_deg": -30.0, "elevation_deg": 0.0, "distance_m": null}], "rician_db": 10.0, "echoes": 4, "diffuse_share": 0.3, "room_m": 10.0, "coupling": 0.5, "element_spread": 0.1, "common_reflection": [0.0, 0.0], "motion": null}, "instruments": {"simulator": {"frequency_hz": 5530000000.0, "start_hz": null, "stop_hz": null, "points": null, "kind": "geometric", "seed": 0, "snr_db": null, "loads": [[-1.0, 0.0], [1.0, 0.0]], "rows": 2, "magnitude_only": false, "direct_path_db": 0.0, "dead_elements": [], "drift_deg": 0.0, "drift_db": 0.0, "columns": 3, "pitch_m": [0.027106008860759492, 0.027106008860759492], "tx": {"azimuth_deg": -30.0, "elevation_deg": 0.0, "distance_m": 1.5}, "rx": [{"azimuth_deg": 5.0, "elevation_deg": 0.0, "distance_m": null}, {"azimuth_deg": -30.0, "elevation_deg": 0.0, "distance_m": null}], "rician_db": 10.0, "echoes": 4, "diffuse_share": 0.3, "room_m": 10.0, "coupling": 0.5, "element_spread": 0.1, "common_reflection": [0.0, 0.0], "motion": null}}}');
INSERT INTO "bookmarks" VALUES('batch d6576fd50721483fa9f8f383f7d8decb','{"first": 2, "last": 2, "fingerprint": "bff731fb124dcbb0"}');
CREATE TABLE changes (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
INSERT INTO "changes" VALUES(1,'{"time":"2026-12-19T23:29:40.880501Z","index":2,"settings":{"instruments.simulator.rx.1.azimuth_deg":[20.0,5.0]}}');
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
        , tags TEXT);
INSERT INTO "measurements" VALUES(1,1.7977229807602071762e+09,5.92974028982690484421e-11,-6.96398828307146652459e-11,X'A8',X'0B728B06FCFBDF3E22A5802769F7B13E3255123D057DCE3E3C40C8470523E13E','{"angle_deg": 30}');
INSERT INTO "measurements" VALUES(2,1.79772298091208910944e+09,5.79908825126208120033e-11,-6.89866226378905405668e-11,X'A8',X'9BA7F65A8236D8BE9EBBA2B7ACD4D43E3255123D057DCE3E3C40C8470523E13E','{"angle_deg": 45.5}');
CREATE TABLE planned (number INTEGER PRIMARY KEY, pattern BLOB NOT NULL, tags TEXT);
CREATE TABLE retries (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE status (only INTEGER PRIMARY KEY CHECK (only = 1), document TEXT NOT NULL);
INSERT INTO "status" VALUES(1,'{"surface":{"elements":6,"rows":2,"columns":3,"frequencies_hz":[5530000000.0],"links":["S21","S31"],"unit":"dB","magnitude_only":false,"has_model":true,"geometry":{"pitch_m":[0.027106008860759492,0.027106008860759492],"tx":{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":1.5},"rx":{"azimuth_deg":20.0,"elevation_deg":0.0,"distance_m":null}}},"measurements":2,"measurement_tags":{"angle_deg":"number"},"running_s":0.43327831599981437,"progress":{"stage":"verifying","fraction":1.0,"remaining_s":null,"pattern":"101010","gain_db":-102.31775358104889,"tags":{"angle_deg":45.5},"best_pattern":"101010","findings":{}},"warnings":[],"retry_count":0,"retries":[],"version":"0.2.0","oracle_settings":{"frequency_hz":5530000000.0,"start_hz":null,"stop_hz":null,"points":null,"kind":"geometric","seed":0,"snr_db":null,"loads":[[-1.0,0.0],[1.0,0.0]],"rows":2,"magnitude_only":false,"direct_path_db":0.0,"dead_elements":[],"drift_deg":0.0,"drift_db":0.0,"columns":3,"pitch_m":null,"tx":{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":1.5},"rx":[{"azimuth_deg":20.0,"elevation_deg":0.0,"distance_m":null},{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":null}],"rician_db":10.0,"echoes":4,"diffuse_share":0.3,"room_m":10.0,"coupling":0.5,"element_spread":0.1,"common_reflection":[0.0,0.0],"motion":null},"instruments":{"simulator":{"frequency_hz":5530000000.0,"start_hz":null,"stop_hz":null,"points":null,"kind":"geometric","seed":0,"snr_db":null,"loads":[[-1.0,0.0],[1.0,0.0]],"rows":2,"magnitude_only":false,"direct_path_db":0.0,"dead_elements":[],"drift_deg":0.0,"drift_db":0.0,"columns":3,"pitch_m":[0.027106008860759492,0.027106008860759492],"tx":{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":1.5},"rx":[{"azimuth_deg":20.0,"elevation_deg":0.0,"distance_m":null},{"azimuth_deg":-30.0,"elevation_deg":0.0,"distance_m":null}],"rician_db":10.0,"echoes":4,"diffuse_share":0.3,"room_m":10.0,"coupling":0.5,"element_spread":0.1,"common_reflection":[0.0,0.0],"motion":null}},"changes":[{"time":"2026-12-19T23:29:40.880501Z","index":2,"settings":{"instruments.simulator.rx.1.azimuth_deg":[20.0,5.0]}}]}');
COMMIT;
