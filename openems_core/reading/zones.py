"""Time zones: from times as written to local clock times and to elapsed time.

Exports often label local times as UTC, so labels are checked against the one thing known of every
service: it is quietest shortly before dawn.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints
from .options import ReadOptions, question
from .stamps import DAY_S

_QUIETEST_HOUR = 4.0
_TOLERATED_HOURS = 3.0
_SKIPPED = pd.Timedelta(hours=1)
"""How far a time is moved if spring skips it."""
_DAYS = 48_000  # beyond the last year that is read


@dataclass(frozen=True)
class Clocks:
    """How one file's times are to be taken."""

    zone: str | None
    labels: bool
    """Whether an offset written beside a time counts."""
    unlabelled_s: float | None
    """The offset of every other time, or None if the zone gives it."""

    def instants(
        self, written_s: Floats, offset_s: Floats, not_before: Floats | None = None
    ) -> Floats:
        """Seconds on a steady clock: UTC, or the clock as written if nothing ties it to UTC.

        A time in the hour that autumn repeats is the first such time after `not_before`.
        """
        if self.unlabelled_s is not None:
            instants = written_s - self.unlabelled_s if self.unlabelled_s else written_s
        else:
            assert self.zone is not None
            instants = _localised(written_s, self.zone, not_before)
        if self.labels:
            return np.where(np.isnan(offset_s), instants, written_s - offset_s)
        return instants

    def local(self, written_s: Floats, instants: Floats) -> Floats:
        """What the service's clocks showed."""
        return written_s if self.zone is None else _shown(instants, self.zone)


def choose_clocks(
    name: str, written_s: Floats, offset_s: Floats, options: ReadOptions
) -> tuple[Clocks, list[str]]:
    """How to take a file's times, given those of its calls, and what to say about it."""
    zone = options.time_zone
    as_written = Clocks(zone, labels=False, unlabelled_s=None if zone else 0)
    as_labelled = replace(as_written, labels=True)
    if options.written_in == "utc" and zone is None:
        raise question(f"{name} is in UTC. Which time zone is the service in?", "time_zone")
    if options.written_in is not None:
        return Clocks(zone, True, 0) if options.written_in == "utc" else as_written, []
    labels = offset_s[np.isfinite(offset_s)]
    if zone is None and len(labels) and np.ptp(labels) > 3600:
        raise question(
            f"{name} has times from several time zones. Which is the service in?", "time_zone"
        )
    if not len(labels):
        return as_labelled if zone else as_written, []
    if labels.any():
        usual_s = None if zone else float(np.quantile(labels[:1000], 0.5, method="lower"))
        return Clocks(zone, labels=True, unlabelled_s=usual_s), []
    if zone is None:
        return as_written, [
            f"{name}: the times are labelled UTC, and were taken as local clock times just as "
            "written. If they really are UTC, set the time zone."
        ]
    known_s = written_s[np.isfinite(written_s)]
    off_written, off_converted = (_hours_off(_by_hour(s)) for s in (known_s, _shown(known_s, zone)))
    if abs(off_written) <= _TOLERATED_HOURS < abs(off_converted):
        return as_written, [
            f"{name}: the times are labelled UTC, but the daily pattern says that they are local: "
            f"converted, the quietest hour would be {_quietest(off_converted)}. They were taken "
            "as written. If they really are UTC, say that they are written in UTC."
        ]
    return as_labelled, [
        f"{name}: the times are labelled UTC, and were converted to {zone}. If they are local "
        "already, say that they are written in local time."
    ]


def daily_pattern_warning(local_s: Floats) -> str | None:
    """What to say if calls do not follow the day as they do everywhere."""
    counts = _by_hour(local_s)
    if counts.sum() >= 100 and np.ptp(local_s) > 2 * DAY_S and not counts[13:].any():
        return (
            "No call is later than 12:59. If the export dropped AM and PM, export it again with "
            "a 24-hour clock."
        )
    if abs(off := _hours_off(counts)) > _TOLERATED_HOURS:
        return (
            f"Calls are fewest around {_quietest(off)}, where most services are quietest around "
            "4:00. The times may be in another zone than they seem: check the time zone, and "
            "whether they are written in local time or in UTC."
        )
    return None


def _by_hour(local_s: Floats) -> Ints:
    """How many of the calls fall in each hour of the day. None, if they span less than a day."""
    if np.ptp(local_s) < DAY_S:
        return np.zeros(24, dtype=int)
    since_1970 = np.bincount((local_s / 3600).astype(np.int64))
    return np.pad(since_1970, (0, -len(since_1970) % 24)).reshape(-1, 24).sum(axis=0)


def _hours_off(counts: Ints) -> float:
    """How long after the usual hour the daily wave of calls bottoms out. NaN if it is too faint."""
    wave = counts @ np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
    if abs(wave) <= max(3 * np.sqrt(counts.sum()), 0.05 * counts.sum()):
        return np.nan
    trough = np.angle(-wave) * 24 / (2 * np.pi)
    return float((trough - _QUIETEST_HOUR + 12) % 24 - 12)


def _quietest(hours_off: float) -> str:
    return f"{round(_QUIETEST_HOUR + hours_off) % 24}:00"


def _localised(written_s: Floats, zone: str, not_before: Floats | None) -> Floats:
    offset_s, changing = _offsets_by_day(written_s, zone)
    instants = written_s - offset_s
    if len(changing):
        times = _times(written_s[changing])
        summer, winter = (
            _seconds(times.tz_localize(zone, np.full(len(times), dst), _SKIPPED).tz_convert(None))
            for dst in (True, False)
        )
        early = False if not_before is None else summer < not_before[changing]
        instants[changing] = np.where(early, winter, summer)
    return instants


def _shown(instants: Floats, zone: str) -> Floats:
    offset_s, changing = _offsets_by_day(instants, zone)
    shown = instants + offset_s
    if len(changing):
        shown[changing] = _converted(instants[changing], zone)
    return shown


def _offsets_by_day(seconds: Floats, zone: str) -> tuple[Floats, Ints]:
    """Each time's offset from UTC, and which times are too near a change to go by the day."""
    days = (np.fmax(seconds, 0) / DAY_S).astype(np.intp)
    offset_s = _daily_offsets(zone).take(days, mode="clip")
    return offset_s, np.flatnonzero(np.isnan(offset_s) & np.isfinite(seconds))


@cache
def _daily_offsets(zone: str) -> Floats:
    """The offset on each day since 1970, NaN if it changes on that day or one beside it."""
    midnights = np.arange(-1, _DAYS + 2) * float(DAY_S)
    around = sliding_window_view(_converted(midnights, zone) - midnights, 4)
    return np.where(np.ptp(around, axis=1) == 0, around[:, 0], np.nan)


def _converted(instants: Floats, zone: str) -> Floats:
    return _seconds(_times(instants).tz_localize("UTC").tz_convert(zone).tz_localize(None))


def _times(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype(np.int64).view("datetime64[s]"))


def _seconds(times: pd.DatetimeIndex) -> Floats:
    return np.where(times.isna(), np.nan, times.as_unit("s").asi8)
