-- Summaries of the monitoring, so that a plot of months need not read every value. They follow from `samples` and
-- `sample_values`. The readings of a row lie within one multiple of 2^24 ms, which is 4.7 h.
CREATE TABLE series_blocks (
  series          INTEGER NOT NULL REFERENCES series,
  first_sample    INTEGER NOT NULL,
  last_sample     INTEGER NOT NULL,
  block           INTEGER NOT NULL,  -- time_ms >> 24
  flagged         INTEGER NOT NULL,
  -- The rest is of the good readings.
  count           INTEGER NOT NULL,
  first_ms        INTEGER NOT NULL,
  last_ms         INTEGER NOT NULL,
  longest_step_ms INTEGER NOT NULL,
  test_hours      REAL NOT NULL,
  min             REAL NOT NULL,
  max             REAL NOT NULL,
  sum             REAL NOT NULL,
  PRIMARY KEY (series, first_sample)
) STRICT, WITHOUT ROWID;

CREATE TABLE summarised (through_sample INTEGER NOT NULL) STRICT;
INSERT INTO summarised VALUES (0);
