-- Instants are UTC, in milliseconds since 1970. Samples, events and fits draw their ids from one sequence, which
-- is the cursor of the API's stream. Only `progress`, `string_progress` and `instruments` are ever updated.

CREATE TABLE tests (
  id         INTEGER PRIMARY KEY,
  name       TEXT NOT NULL,
  started_ms INTEGER NOT NULL
) STRICT;

-- A test that was run elsewhere, as `adtbench export` would write it. Its revision has no plan and no bench.
CREATE TABLE imported_tables (
  test INTEGER PRIMARY KEY REFERENCES tests,
  csv  TEXT NOT NULL
) STRICT;

-- The files and the program that a test ran under. A row is added whenever one of them changes.
CREATE TABLE revisions (
  id              INTEGER PRIMARY KEY,
  test            INTEGER NOT NULL REFERENCES tests,
  time_ms         INTEGER NOT NULL,
  plan_toml       TEXT NOT NULL,
  bench_toml      TEXT NOT NULL,
  program_version TEXT NOT NULL,
  steps           INTEGER NOT NULL,
  planned_hours   REAL NOT NULL
) STRICT;

CREATE TABLE units (
  test       INTEGER NOT NULL REFERENCES tests,
  name       TEXT NOT NULL,
  string     TEXT NOT NULL,
  unit_group TEXT,  -- NULL for a reference unit
  PRIMARY KEY (test, name)
) STRICT;

CREATE TABLE instruments (
  test     INTEGER NOT NULL REFERENCES tests,
  name     TEXT NOT NULL,
  address  TEXT NOT NULL,
  identity TEXT NOT NULL,
  PRIMARY KEY (test, name)
) STRICT;

-- The engine's place in the plan, committed with the readings that led to it.
CREATE TABLE progress (
  test            INTEGER PRIMARY KEY REFERENCES tests,
  state           TEXT NOT NULL,
  reason          TEXT NOT NULL,
  phase           TEXT NOT NULL,
  step            INTEGER NOT NULL,  -- from 1
  step_us         INTEGER NOT NULL,  -- the stress clock within the step
  stress_us       INTEGER NOT NULL,
  next_readout_us INTEGER NOT NULL,
  readouts        INTEGER NOT NULL,  -- complete ones
  units_read      INTEGER NOT NULL,  -- in the readout under way
  time_ms         INTEGER NOT NULL,
  monotonic_us    INTEGER NOT NULL,
  monotonic_epoch TEXT NOT NULL      -- names the boot that `monotonic_us` counts from
) STRICT;

-- Each string as it was when its exposure was last accounted for.
CREATE TABLE string_progress (
  test          INTEGER NOT NULL REFERENCES tests,
  string        TEXT NOT NULL,
  monotonic_us  INTEGER NOT NULL,
  current_ma    REAL NOT NULL,
  lit_alone     TEXT NOT NULL,
  temperature_c REAL,
  setpoint_c    REAL,
  PRIMARY KEY (test, string)
) STRICT;

CREATE TABLE retired_units (
  test INTEGER NOT NULL REFERENCES tests,
  unit TEXT NOT NULL,
  PRIMARY KEY (test, unit)
) STRICT;

CREATE TABLE series (
  id       INTEGER PRIMARY KEY,
  test     INTEGER NOT NULL REFERENCES tests,
  unit     TEXT NOT NULL,  -- a unit, a string or a chamber
  quantity TEXT NOT NULL,
  UNIQUE (test, unit, quantity)
) STRICT;

CREATE TABLE qualities (
  id   INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE
) STRICT;
INSERT INTO qualities VALUES
  (0, 'good'), (1, 'overflow'), (2, 'missing'), (3, 'saturated'), (4, 'weak'), (5, 'compliance'),
  (6, 'unconfirmed'), (7, 'unstable'), (8, 'frozen'), (9, 'shorted');

-- What readings taken together have in common.
CREATE TABLE samples (
  id                    INTEGER PRIMARY KEY,
  test                  INTEGER NOT NULL REFERENCES tests,
  time_ms               INTEGER NOT NULL,
  test_hours            REAL NOT NULL,
  step                  INTEGER NOT NULL,
  readout               INTEGER,  -- from 0; NULL for monitoring
  chamber_temperature_c REAL
) STRICT;
CREATE INDEX samples_of_readouts ON samples (test, readout) WHERE readout IS NOT NULL;

CREATE TABLE sample_values (
  sample  INTEGER NOT NULL REFERENCES samples,
  series  INTEGER NOT NULL REFERENCES series,
  value   REAL,
  quality INTEGER NOT NULL REFERENCES qualities,
  PRIMARY KEY (sample, series)
) STRICT, WITHOUT ROWID;

CREATE TABLE wavelength_scales (
  id             INTEGER PRIMARY KEY,
  wavelengths_nm BLOB NOT NULL UNIQUE  -- little-endian float32
) STRICT;

CREATE TABLE spectra (
  sample         INTEGER PRIMARY KEY REFERENCES samples,
  unit           TEXT NOT NULL,
  scale          INTEGER NOT NULL REFERENCES wavelength_scales,
  integration_ms INTEGER NOT NULL,
  counts_per_ms  BLOB NOT NULL  -- little-endian float32; linear, with the dark spectrum subtracted
) STRICT;

-- The lit unit's region and a margin around it.
CREATE TABLE thermal_images (
  sample           INTEGER PRIMARY KEY REFERENCES samples,
  unit             TEXT NOT NULL,
  x                INTEGER NOT NULL,
  y                INTEGER NOT NULL,
  width            INTEGER NOT NULL,
  height           INTEGER NOT NULL,
  kelvin_per_count REAL NOT NULL,
  counts           BLOB NOT NULL  -- little-endian uint16, row by row
) STRICT;

-- Stretches of time with current flowing, each at a nearly constant measured temperature.
CREATE TABLE exposure (
  id            INTEGER PRIMARY KEY,
  test          INTEGER NOT NULL REFERENCES tests,
  string        TEXT NOT NULL,
  unit          TEXT,              -- the unit lit alone; NULL for all of the string's stressed units
  next_readout  INTEGER NOT NULL,
  step          INTEGER NOT NULL,
  end_ms        INTEGER NOT NULL,
  hours         REAL NOT NULL,
  temperature_c REAL NOT NULL,
  setpoint_c    REAL NOT NULL,
  current_ma    REAL NOT NULL,
  humidity_pct  REAL,              -- measured; NULL unless the step sets one
  -- `estimated`: unobserved, but the instruments kept their state. `uncertain`: anything from none of it to all.
  certainty     TEXT NOT NULL CHECK (certainty IN ('measured', 'estimated', 'uncertain'))
) STRICT;

CREATE TABLE events (
  id         INTEGER PRIMARY KEY,
  test       INTEGER NOT NULL REFERENCES tests,
  time_ms    INTEGER NOT NULL,
  test_hours REAL NOT NULL,
  severity   TEXT NOT NULL CHECK (severity IN ('info', 'warning', 'alarm')),
  kind       TEXT NOT NULL,
  subject    TEXT NOT NULL,
  message    TEXT NOT NULL
) STRICT;

CREATE TABLE fits (
  id         INTEGER PRIMARY KEY,
  test       INTEGER NOT NULL REFERENCES tests,
  round      INTEGER NOT NULL,  -- the id of the first of the fits made together
  readout    INTEGER NOT NULL,
  test_hours REAL NOT NULL,
  model      TEXT NOT NULL,
  json       TEXT NOT NULL  -- an adtbench.v1.Fit
) STRICT;
CREATE INDEX fits_of_rounds ON fits (test, round);

CREATE VIEW readings_in_context AS
SELECT samples.test, unit, quantity,
       strftime('%Y-%m-%dT%H:%M:%S', time_ms / 1000, 'unixepoch') || printf('.%03dZ', time_ms % 1000) AS time_utc,
       test_hours, value, qualities.name AS quality, chamber_temperature_c, step, readout, sample
FROM samples
JOIN sample_values ON sample_values.sample = samples.id
JOIN series ON series.id = sample_values.series
JOIN qualities ON qualities.id = sample_values.quality;

CREATE VIEW readings AS
SELECT test, unit, quantity, time_utc, test_hours, value, quality FROM readings_in_context;
