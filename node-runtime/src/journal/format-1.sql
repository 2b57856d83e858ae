PRAGMA application_id = 1114401623;
PRAGMA user_version = 1;
CREATE TABLE state (key TEXT PRIMARY KEY, value NOT NULL);
CREATE TABLE record (json TEXT NOT NULL);
CREATE TABLE events (seq INTEGER PRIMARY KEY, t INTEGER NOT NULL, beat INTEGER NOT NULL,
                     json TEXT NOT NULL);
INSERT INTO state VALUES ('office', 'A'), ('railroad', '0123456789abcdef'), ('now', 28800), ('beat', 7);
INSERT INTO state VALUES ('driver',
  '{"scenario":"format = 1\n","orders_given":[0],"fired":{"2":1},"clock":{"rate":60.0,"paused":false}}');
INSERT INTO record VALUES ('{"heard":3}');
INSERT INTO events VALUES (1, 28800, 7, '{"t":28800,"kind":"restart","office":"A"}');
