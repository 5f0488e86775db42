PRAGMA journal_mode = WAL;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE bookmarks (name TEXT PRIMARY KEY, document TEXT NOT NULL);
INSERT INTO "bookmarks" VALUES('found','{"pattern": "000111"}');
INSERT INTO "bookmarks" VALUES('settings','{"version": "0.2.0", "oracle_settings": {"kind": "bench", "settle_s": 0.0, "retries": 6, "backoff_s": 0.2, "pitch_m": null, "tx": null, "ris": [{"protocol": "opensourceris", "rows": 2, "columns": 3, "wiring": "rows", "reverse": false, "invert": false, "top": null, "left": null, "port": "socket://127.0.0.1:35263", "baud": 115200, "timeout_s": 0.5, "read_back": false}], "receiver": null, "vna": {"frequency_hz": 5530000000.0, "start_hz": null, "stop_hz": null, "points": null, "resource": "TCPIP::127.0.0.1::35559::SOCKET", "dialect": null, "parameter": "S21", "links": null, "timeout_s": 2.0, "if_bandwidth_hz": null, "power_dbm": null, "max_power_dbm": null, "averages": 1, "magnitude_only": false}}, "instruments": {"ris": [{"protocol": "opensourceris", "rows": 2, "columns": 3, "wiring": "rows", "reverse": false, "invert": false, "top": null, "left": null, "port": "socket://127.0.0.1:35263", "baud": 115200, "timeout_s": 0.5, "read_back": false, "device": "socket://127.0.0.1:35263", "identity": {"model": "OpenSourceRIS", "serial": 1}}], "vna": {"idn": "Keysight Technologies,N5245A,EMULATED,A.10.49.08", "dialect": "pna", "power_dbm": -5.0, "if_bandwidth_hz": 10000.0, "sweep_time_s": 0.1, "calibrated": true, "frequency_hz": 5530000000.0, "parameter": "S21", "averages": 1, "magnitude_only": false}, "settle_s": 0.0}}');
INSERT INTO "bookmarks" VALUES('left','{"pattern": "101100"}');
CREATE TABLE changes (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE checks (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            purpose TEXT NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        );
INSERT INTO "checks" VALUES(1,1.79773493323894405365e+09,'baseline',X'1C',X'843669912234B83F3025807708FC853F');
CREATE TABLE measurements (
            number INTEGER PRIMARY KEY,
            time REAL NOT NULL,
            gain REAL NOT NULL,
            cost REAL NOT NULL,
            pattern BLOB NOT NULL,
            s21 BLOB NOT NULL
        , tags TEXT);
INSERT INTO "measurements" VALUES(1,1.79773493336337685582e+09,9.19744238313287797159e-03,-9.19744238313287797159e-03,X'2C',X'42FE5274D453B23FF8A866DE0956B0BF',NULL);
INSERT INTO "measurements" VALUES(2,1.79773493347252655031e+09,2.69231158953516444554e-02,-2.69231158953516444554e-02,X'50',X'7E7088096612BE3FA68B9462E653BDBF',NULL);
INSERT INTO "measurements" VALUES(3,1.79773493360150623315e+09,1.6124108092179383761e-02,-1.6124108092179383761e-02,X'BC',X'E0611EB43859B93FC57B9236D959B4BF',NULL);
INSERT INTO "measurements" VALUES(4,1.79773493372119903561e+09,1.90925666672241214905e-02,-1.90925666672241214905e-02,X'D8',X'EE5DA142EC5BB93FA4A5B3273BA9B8BF',NULL);
INSERT INTO "measurements" VALUES(5,1.79773493382398748393e+09,5.86783276044438098506e-03,-5.86783276044438098506e-03,X'18',X'57480AB77C9BB33F007788FE9CC354BF',NULL);
INSERT INTO "measurements" VALUES(6,1.79773493392739820481e+09,2.1426449370214609158e-02,-2.1426449370214609158e-02,X'40',X'4F5DE208C9CFB53F75E543D37678BEBF',NULL);
INSERT INTO "measurements" VALUES(7,1.79773493403339242936e+09,9.4909008808607038532e-03,-9.4909008808607038532e-03,X'B0',X'FAC4BA590D0EB23F310CD18F8334B1BF',NULL);
CREATE TABLE planned (number INTEGER PRIMARY KEY, pattern BLOB NOT NULL, tags TEXT);
CREATE TABLE retries (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE status (only INTEGER PRIMARY KEY CHECK (only = 1), document TEXT NOT NULL);
INSERT INTO "status" VALUES(1,'{"surface":{"elements":6,"rows":2,"columns":3,"frequencies_hz":[5530000000.0],"links":["S21"],"unit":"dB","magnitude_only":false,"has_model":false,"geometry":null},"measurements":7,"measurement_tags":{},"running_s":0.9562401989999216,"progress":{"stage":"measuring","fraction":0.23333333333333334,"remaining_s":2.5935997971425553,"pattern":"101100","gain_db":-20.226925621757246,"tags":{},"best_pattern":"010100","findings":{}},"warnings":[],"retry_count":0,"retries":[],"version":"0.2.0","oracle_settings":{"kind":"bench","settle_s":0.0,"retries":6,"backoff_s":0.2,"pitch_m":null,"tx":null,"ris":[{"protocol":"opensourceris","rows":2,"columns":3,"wiring":"rows","reverse":false,"invert":false,"top":null,"left":null,"port":"socket://127.0.0.1:35263","baud":115200,"timeout_s":0.5,"read_back":false}],"receiver":null,"vna":{"frequency_hz":5530000000.0,"start_hz":null,"stop_hz":null,"points":null,"resource":"TCPIP::127.0.0.1::35559::SOCKET","dialect":null,"parameter":"S21","links":null,"timeout_s":2.0,"if_bandwidth_hz":null,"power_dbm":null,"max_power_dbm":null,"averages":1,"magnitude_only":false}},"instruments":{"ris":[{"protocol":"opensourceris","rows":2,"columns":3,"wiring":"rows","reverse":false,"invert":false,"top":null,"left":null,"port":"socket://127.0.0.1:35263","baud":115200,"timeout_s":0.5,"read_back":false,"device":"socket://127.0.0.1:35263","identity":{"model":"OpenSourceRIS","serial":1}}],"vna":{"idn":"Keysight Technologies,N5245A,EMULATED,A.10.49.08","dialect":"pna","power_dbm":-5.0,"if_bandwidth_hz":10000.0,"sweep_time_s":0.1,"calibrated":true,"frequency_hz":5530000000.0,"parameter":"S21","averages":1,"magnitude_only":false},"settle_s":0.0},"changes":[]}');
COMMIT;
