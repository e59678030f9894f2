"""Reads the journal, which is the simulator's own record of a run."""

import bisect
from collections import defaultdict


class Journal:
    def __init__(self, file):
        self._series = defaultdict(list)
        # Notes with the same time stay in the same order as in the file.
        self.notes = []
        for line in file.read_text().split("\n")[:-1]:
            seconds, what, name, value = line.split("\t")
            self._series[what, name].append((float(seconds), float(value)))
            if what in ("output", "bypassed", "setpoint_c"):
                self.notes.append((float(seconds), what, name, float(value)))

    def series(self, what, name):
        """Returns a list of (seconds, value)."""
        return self._series[what, name]

    def values(self, what, name, start=-1, end=float("inf")):
        series = self.series(what, name)
        first = bisect.bisect_left(series, (start, -float("inf")))
        return [value for _, value in series[first:bisect.bisect_right(series, (end, float("inf")))]]

    def at(self, what, name, seconds=float("inf"), default=0):
        """The last value up to a time."""
        series = self.series(what, name)
        index = bisect.bisect_right(series, (seconds, float("inf")), key=lambda note: (note[0], 0))
        return series[index - 1][1] if index else default

    def first(self, what, name, holds, start=0):
        """Returns the time at which a value first met a condition, or None."""
        return next((at for at, value in self.series(what, name) if at >= start and holds(value)), None)
