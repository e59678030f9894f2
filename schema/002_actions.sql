-- Every control call that was carried out, even one that found all as it would leave it.
CREATE TABLE actions (
  id         INTEGER PRIMARY KEY,
  test       INTEGER NOT NULL REFERENCES tests,
  time_ms    INTEGER NOT NULL,
  actor      TEXT NOT NULL,
  call       TEXT NOT NULL,  -- the RPC's name
  event      INTEGER UNIQUE REFERENCES events,  -- NULL if nothing changed
  request_id TEXT,
  digest     TEXT NOT NULL   -- of the request, to tell a retry from another call with the same id
) STRICT;
CREATE INDEX actions_of_requests ON actions (actor, request_id) WHERE request_id IS NOT NULL;

CREATE INDEX events_of_tests ON events (test);
CREATE INDEX events_of_kinds ON events (test, kind);
CREATE INDEX events_of_concern ON events (test) WHERE severity != 'info';
