PRAGMA application_id = 1114401623;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE events (seq INTEGER PRIMARY KEY, t INTEGER NOT NULL, beat INTEGER NOT NULL,
                         json TEXT NOT NULL);
CREATE TABLE record (json TEXT NOT NULL);
CREATE TABLE state (key TEXT PRIMARY KEY, value NOT NULL);
INSERT INTO "state" VALUES('office','the launcher');
INSERT INTO "state" VALUES('railroad','eb7d973caf7641f8');
COMMIT;
