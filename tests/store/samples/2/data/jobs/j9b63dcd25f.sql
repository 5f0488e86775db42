PRAGMA journal_mode = WAL;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE bookmarks (name TEXT PRIMARY KEY, document TEXT NOT NULL);
INSERT INTO "bookmarks" VALUES('settings','{"version": "0.2.0", "oracle_settings": {"kind": "bench", "settle_s": 0.0, "retries": 6, "backoff_s": 0.2, "pitch_m": null, "tx": null, "ris": [{"protocol": "opensourceris", "rows": 2, "columns": 3, "wiring": "rows", "reverse": false, "invert": false, "top": null, "left": null, "port": "/dev/ttyUSB0", "baud": 115200, "timeout_s": 0.5, "read_back": false}], "receiver": null, "vna": {"frequency_hz": 5530000000.0, "start_hz": null, "stop_hz": null, "points": null, "resource": "TCPIP::127.0.0.1::40509::SOCKET", "dialect": null, "parameter": "S21", "links": null, "timeout_s": 2.0, "if_bandwidth_hz": null, "power_dbm": null, "max_power_dbm": null, "averages": 1, "magnitude_only": false}}, "instruments": {"ris": [{"protocol": "opensourceris", "rows": 2, "columns": 3, "wiring": "rows", "reverse": false, "invert": false, "top": null, "left": null, "port": "/dev/ttyUSB0", "baud": 115200, "timeout_s": 0.5, "read_back": false, "device": "/dev/ttyUSB0", "identity": {"model": "OpenSourceRIS", "serial": 1}}], "vna": {"idn": "Keysight Technologies,N5245A,EMULATED,A.10.49.08", "dialect": "pna", "power_dbm": -5.0, "if_bandwidth_hz": 10000.0, "sweep_time_s": 0.001, "calibrated": true, "frequency_hz": 5530000000.0, "parameter": "S21", "averages": 1, "magnitude_only": false}, "settle_s": 0.0}}');
CREATE TABLE changes (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE checks (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            purpose TEXT NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        );
INSERT INTO "checks" VALUES(1,1.79772298140454483026e+09,'baseline',X'00',X'AC9E7C1E558DA83FC6C92CC2222CA7BF');
INSERT INTO "checks" VALUES(2,1.79772298155080556872e+09,'verify',X'00',X'AC9E7C1E558DA83FC6C92CC2222CA7BF');
INSERT INTO "checks" VALUES(3,1.79772298155412530904e+09,'verify',X'00',X'AC9E7C1E558DA83FC6C92CC2222CA7BF');
INSERT INTO "checks" VALUES(4,1797722981.55731,'verify',X'00',X'AC9E7C1E558DA83FC6C92CC2222CA7BF');
CREATE TABLE measurements (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            gain REAL NOT NULL,
            cost REAL NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        , tags TEXT);
INSERT INTO "measurements" VALUES(1,1.79772298146792602543e+09,4.34785845272153519125e-03,-4.34785845272153519125e-03,X'00',X'AC9E7C1E558DA83FC6C92CC2222CA7BF',NULL);
INSERT INTO "measurements" VALUES(2,1.79772298150390934939e+09,4.34785845272153519125e-03,-4.34785845272153519125e-03,X'00',X'AC9E7C1E558DA83FC6C92CC2222CA7BF',NULL);
INSERT INTO "measurements" VALUES(3,1.797722981521671772e+09,4.34785845272153519125e-03,-4.34785845272153519125e-03,X'00',X'AC9E7C1E558DA83FC6C92CC2222CA7BF',NULL);
INSERT INTO "measurements" VALUES(4,1.79772298152523779873e+09,4.34785845272153519125e-03,-4.34785845272153519125e-03,X'00',X'AC9E7C1E558DA83FC6C92CC2222CA7BF',NULL);
INSERT INTO "measurements" VALUES(5,1.79772298154276251791e+09,4.34785845272153519125e-03,-4.34785845272153519125e-03,X'00',X'AC9E7C1E558DA83FC6C92CC2222CA7BF',NULL);
INSERT INTO "measurements" VALUES(6,1.79772298154550385479e+09,0.0328463550087534,-0.0328463550087534,X'70',X'4C27DD540FA8BA3FBCF8F735B7FCC2BF',NULL);
CREATE TABLE planned (number INTEGER PRIMARY KEY, pattern BLOB NOT NULL, tags TEXT);
CREATE TABLE retries (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE status (only INTEGER PRIMARY KEY CHECK (only = 1), document TEXT NOT NULL);
INSERT INTO "status" VALUES(1,'{"surface":{"elements":6,"rows":2,"columns":3,"frequencies_hz":[5530000000.0],"links":["S21"],"unit":"dB","magnitude_only":false,"has_model":false,"geometry":null},"measurements":6,"measurement_tags":{},"running_s":0.38381747999937943,"progress":{"stage":"verifying","fraction":1.0,"remaining_s":null,"pattern":"000000","gain_db":-23.61724603086802,"tags":{},"best_pattern":"000000","findings":{"state":"acquiring","mean_gain_db":-20.410727858809956}},"warnings":[],"retry_count":0,"retries":[],"version":"0.2.0","oracle_settings":{"kind":"bench","settle_s":0.0,"retries":6,"backoff_s":0.2,"pitch_m":null,"tx":null,"ris":[{"protocol":"opensourceris","rows":2,"columns":3,"wiring":"rows","reverse":false,"invert":false,"top":null,"left":null,"port":"/dev/ttyUSB0","baud":115200,"timeout_s":0.5,"read_back":false}],"receiver":null,"vna":{"frequency_hz":5530000000.0,"start_hz":null,"stop_hz":null,"points":null,"resource":"TCPIP::127.0.0.1::40509::SOCKET","dialect":null,"parameter":"S21","links":null,"timeout_s":2.0,"if_bandwidth_hz":null,"power_dbm":null,"max_power_dbm":null,"averages":1,"magnitude_only":false}},"instruments":{"ris":[{"protocol":"opensourceris","rows":2,"columns":3,"wiring":"rows","reverse":false,"invert":false,"top":null,"left":null,"port":"/dev/ttyUSB0","baud":115200,"timeout_s":0.5,"read_back":false,"device":"/dev/ttyUSB0","identity":{"model":"OpenSourceRIS","serial":1}}],"vna":{"idn":"Keysight Technologies,N5245A,EMULATED,A.10.49.08","dialect":"pna","power_dbm":-5.0,"if_bandwidth_hz":10000.0,"sweep_time_s":0.001,"calibrated":true,"frequency_hz":5530000000.0,"parameter":"S21","averages":1,"magnitude_only":false},"settle_s":0.0},"changes":[]}');
COMMIT;
