PRAGMA application_id = 1347633741;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, json TEXT);
INSERT INTO "about" VALUES('key_fingerprint','"821bb4b763f6279d"');
INSERT INTO "about" VALUES('scans','9');
INSERT INTO "about" VALUES('event','{"name": null, "time_zone": null, "hours": [], "site": null, "zones": [], "hand_counts": [], "ratio": null, "clock_offsets_s": {}, "own_devices": [], "files": [], "picture": null, "head_counts": [], "gates": {}, "entrances": null, "rooms": {}, "stays_min": [20.0, 45.0], "shortest_visit_min": null, "capacity": 400, "capacities": {}, "tables": [], "warnings": []}');
INSERT INTO "about" VALUES('warnings','[]');
CREATE TABLE own_devices (pseudonym INTEGER);
INSERT INTO "own_devices" VALUES(99);
CREATE TABLE probes (id INTEGER PRIMARY KEY, name TEXT, role TEXT, database_id TEXT);
INSERT INTO "probes" VALUES(0,'anna','agent','269d2fa35aec4810ba3ed94c06b1a9a8');
INSERT INTO "probes" VALUES(1,'bob','agent','');
INSERT INTO "probes" VALUES(2,'door','agent','counts-only');
CREATE TABLE scans (id INTEGER PRIMARY KEY, time_s REAL, probe INTEGER REFERENCES probes (id),
    radio TEXT, wall_s REAL, worked INTEGER, lat REAL, lon REAL, accuracy_m REAL, period_s REAL,
    boot INTEGER, monotonic_s REAL, gps_s REAL, wall_synced INTEGER, dropped INTEGER,
    sensed REAL, pseudonym BLOB, address_class BLOB, rssi_dbm BLOB);
INSERT INTO "scans" VALUES(0,1784656800.0,0,'ble',1784651800.0,1,46.4,6.2,4.0,80.0,5736471191163266895,30.0,1784656800.0,0,0,NULL,X'F4FFFFFFFFFFFFFF0B000000000000006300000000000000',X'020202',X'BABABA');
INSERT INTO "scans" VALUES(1,1784656880.0,0,'ble',1784651880.0,1,NULL,NULL,NULL,80.0,5736471191163266895,110.0,NULL,0,0,NULL,X'',X'',X'');
INSERT INTO "scans" VALUES(2,1784656960.0,0,'ble',1784651960.0,0,46.4,6.2,4.0,80.0,5736471191163266895,190.0,1784656960.0,0,0,NULL,X'',X'',X'');
INSERT INTO "scans" VALUES(3,1784657040.0,0,'classic',1784652040.0,1,46.4,6.2,4.0,80.0,5736471191163266895,270.0,1784657040.0,0,0,NULL,X'0E00000000000000',X'02',X'BA');
INSERT INTO "scans" VALUES(4,1784660800.0,0,'ble',1784655800.0,1,46.4,6.2,4.0,80.0,5736471191163266895,4030.0,1784660800.0,0,0,NULL,X'0D00000000000000',X'02',X'BA');
INSERT INTO "scans" VALUES(5,1784657200.0,1,'ble',1784657200.0,1,46.4001,6.2,NULL,80.0,0,NULL,NULL,0,0,NULL,X'0B0A9F58C0C39FE1258C2ACAD511EB63',X'0D0D',X'8080');
INSERT INTO "scans" VALUES(6,1784657400.0,2,'wifi',1784657400.0,1,NULL,NULL,NULL,60.0,0,NULL,NULL,0,0,12.0,X'',X'',X'');
INSERT INTO "scans" VALUES(7,1784657460.0,2,'wifi',1784657460.0,1,NULL,NULL,NULL,60.0,0,NULL,NULL,0,0,0.0,X'',X'',X'');
INSERT INTO "scans" VALUES(8,1784657640.0,2,'wifi',1784657640.0,1,NULL,NULL,NULL,60.0,0,NULL,NULL,0,0,7.5,X'',X'',X'');
CREATE TABLE slices (id INTEGER PRIMARY KEY, scan INTEGER REFERENCES scans (id), number INTEGER,
    lat REAL, lon REAL, pseudonym BLOB, address_class BLOB, rssi_dbm BLOB);
INSERT INTO "slices" VALUES(0,5,0,46.4,6.2,X'258C2ACAD511EB63',X'0D',X'80');
INSERT INTO "slices" VALUES(1,5,1,46.4001,6.2,X'0B0A9F58C0C39FE1258C2ACAD511EB63',X'0D0D',X'8080');
INSERT INTO "slices" VALUES(2,5,2,46.4002,6.2,X'0B0A9F58C0C39FE1',X'0D',X'80');
COMMIT;
