-- In an `uncertain` row, a value here means that the current flowed all the time, at an unknown temperature between
-- this one and `temperature_c`.
ALTER TABLE exposure ADD COLUMN lowest_temperature_c REAL;

-- Each time that a unit left the test or came back. `retired_units` has the units that are out now.
CREATE TABLE unit_changes (
  id            INTEGER PRIMARY KEY,
  test          INTEGER NOT NULL REFERENCES tests,
  unit          TEXT NOT NULL,
  in_test       INTEGER NOT NULL CHECK (in_test IN (0, 1)),
  last_exposure INTEGER NOT NULL  -- the id of the last row of `exposure` before the change, or 0
) STRICT;

-- Until now, the time of a retirement was recorded only in its event, which ends with "; retired A1, A2 and A3".
INSERT INTO unit_changes
SELECT NULL, test, unit, 0, coalesce((
  SELECT max(id) FROM exposure WHERE exposure.test = retired_units.test AND end_ms <= (
    SELECT min(time_ms) FROM events
    WHERE events.test = retired_units.test AND instr(message, '; retired ') > 0
      AND instr(replace(substr(message, instr(message, '; retired ') + 9), ',', '') || ' ', ' ' || retired_units.unit || ' ') > 0)), 0)
FROM retired_units;
