-- What each unit read while unpowered at each temperature of the plan's calibration.
CREATE TABLE calibration_points (
  test            INTEGER NOT NULL REFERENCES tests,
  point           INTEGER NOT NULL,  -- 0 and 2 calibrate, and 1 checks
  unit            TEXT NOT NULL,
  temperature_c   REAL NOT NULL,     -- the chamber's, as measured
  sense_voltage_v REAL,
  x               INTEGER NOT NULL,  -- the area of its thermal images
  y               INTEGER NOT NULL,
  width           INTEGER NOT NULL,
  height          INTEGER NOT NULL,
  pixels_c        BLOB NOT NULL,     -- little-endian float32, as the camera gave them; empty without one
  PRIMARY KEY (test, point, unit)
) STRICT;
