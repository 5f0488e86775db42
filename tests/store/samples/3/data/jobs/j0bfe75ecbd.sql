PRAGMA journal_mode = WAL;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE bookmarks (name TEXT PRIMARY KEY, document TEXT NOT NULL);
INSERT INTO "bookmarks" VALUES('found','{"pattern": "000000"}');
INSERT INTO "bookmarks" VALUES('settings','{"version": "0.2.0", "oracle_settings": {"kind": "bench", "settle_s": 0.0, "retries": 6, "backoff_s": 0.2, "pitch_m": null, "tx": null, "ris": [{"protocol": "opensourceris", "rows": 2, "columns": 3, "wiring": "rows", "reverse": false, "invert": false, "top": null, "left": null, "port": "socket://127.0.0.1:35263", "baud": 115200, "timeout_s": 0.5, "read_back": false}], "receiver": null, "vna": {"frequency_hz": 5530000000.0, "start_hz": null, "stop_hz": null, "points": null, "resource": "TCPIP::127.0.0.1::35559::SOCKET", "dialect": null, "parameter": "S21", "links": null, "timeout_s": 2.0, "if_bandwidth_hz": null, "power_dbm": null, "max_power_dbm": null, "averages": 1, "magnitude_only": false}}, "instruments": {"ris": [{"protocol": "opensourceris", "rows": 2, "columns": 3, "wiring": "rows", "reverse": false, "invert": false, "top": null, "left": null, "port": "socket://127.0.0.1:35263", "baud": 115200, "timeout_s": 0.5, "read_back": false, "device": "socket://127.0.0.1:35263", "identity": {"model": "OpenSourceRIS", "serial": 1}}], "vna": {"idn": "Keysight Technologies,N5245A,EMULATED,A.10.49.08", "dialect": "pna", "power_dbm": -5.0, "if_bandwidth_hz": 10000.0, "sweep_time_s": 0.1, "calibrated": true, "frequency_hz": 5530000000.0, "parameter": "S21", "averages": 1, "magnitude_only": false}, "settle_s": 0.0}}');
INSERT INTO "bookmarks" VALUES('batch bd180039e0e749368fa19d2c127123fe','{"first": 1, "last": 1, "fingerprint": "6748f02d4e24dc49"}');
INSERT INTO "bookmarks" VALUES('batch 34ac2dc1bbfb47e0b2da3296a82d654d','{"first": 2, "last": 2, "fingerprint": "1680325ce808e87d"}');
INSERT INTO "bookmarks" VALUES('left','{"pattern": "000111"}');
CREATE TABLE changes (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE checks (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            purpose TEXT NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        );
INSERT INTO "checks" VALUES(1,1.79773493267167067521e+09,'verify',X'B0',X'FAC4BA590D0EB23F310CD18F8334B1BF');
INSERT INTO "checks" VALUES(2,1.79773493289824557307e+09,'verify',X'B0',X'FAC4BA590D0EB23F310CD18F8334B1BF');
CREATE TABLE measurements (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            gain REAL NOT NULL,
            cost REAL NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        , tags TEXT);
INSERT INTO "measurements" VALUES(1,1.79773493237182521815e+09,9.4909008808607038532e-03,-9.4909008808607038532e-03,X'B0',X'FAC4BA590D0EB23F310CD18F8334B1BF','{"angle_deg": 0}');
INSERT INTO "measurements" VALUES(2,1.79773493249151492118e+09,0.00905408696105139,-0.00905408696105139,X'1C',X'843669912234B83F3025807708FC853F','{"angle_deg": 10}');
CREATE TABLE planned (number INTEGER PRIMARY KEY, pattern BLOB NOT NULL, tags TEXT);
CREATE TABLE retries (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE status (only INTEGER PRIMARY KEY CHECK (only = 1), document TEXT NOT NULL);
INSERT INTO "status" VALUES(1,'{"surface":{"elements":6,"rows":2,"columns":3,"frequencies_hz":[5530000000.0],"links":["S21"],"unit":"dB","magnitude_only":false,"has_model":false,"geometry":null},"measurements":2,"measurement_tags":{"angle_deg":"number"},"running_s":0.8341826440000659,"progress":{"stage":"verifying","fraction":1.0,"remaining_s":null,"pattern":"000111","gain_db":-20.226925621757246,"tags":{"angle_deg":10},"best_pattern":"101100","findings":{}},"warnings":[],"retry_count":0,"retries":[],"version":"0.2.0","oracle_settings":{"kind":"bench","settle_s":0.0,"retries":6,"backoff_s":0.2,"pitch_m":null,"tx":null,"ris":[{"protocol":"opensourceris","rows":2,"columns":3,"wiring":"rows","reverse":false,"invert":false,"top":null,"left":null,"port":"socket://127.0.0.1:35263","baud":115200,"timeout_s":0.5,"read_back":false}],"receiver":null,"vna":{"frequency_hz":5530000000.0,"start_hz":null,"stop_hz":null,"points":null,"resource":"TCPIP::127.0.0.1::35559::SOCKET","dialect":null,"parameter":"S21","links":null,"timeout_s":2.0,"if_bandwidth_hz":null,"power_dbm":null,"max_power_dbm":null,"averages":1,"magnitude_only":false}},"instruments":{"ris":[{"protocol":"opensourceris","rows":2,"columns":3,"wiring":"rows","reverse":false,"invert":false,"top":null,"left":null,"port":"socket://127.0.0.1:35263","baud":115200,"timeout_s":0.5,"read_back":false,"device":"socket://127.0.0.1:35263","identity":{"model":"OpenSourceRIS","serial":1}}],"vna":{"idn":"Keysight Technologies,N5245A,EMULATED,A.10.49.08","dialect":"pna","power_dbm":-5.0,"if_bandwidth_hz":10000.0,"sweep_time_s":0.1,"calibrated":true,"frequency_hz":5530000000.0,"parameter":"S21","averages":1,"magnitude_only":false},"settle_s":0.0},"changes":[]}');
COMMIT;
