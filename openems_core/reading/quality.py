"""What was set aside and why, where a history has holes, and what it cannot tell."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..history import History
from ..hours import HOURS_PER_WEEK, hour_of_week
from ..words import counted, minutes_seconds, percent
from .stamps import DAY_S
from .zones import daily_pattern_warning

_GAP_CALLS = 20  # even among a million real lulls, none would be expected to miss so many
_GAP_HOURS = 3
_STRAY_DAYS = 180
_SAMPLE = 20_000


class SetAside(StrEnum):
    """Why a row is not used."""

    BROKEN = "cells do not line up with the headers"
    NOT_A_CALL = "no time and no place (a total or a note)"
    NO_TIME = "no usable time"
    OTHER_UNIT = "not a chosen unit type"
    STRAY_TIME = "date far from all the others"
    NO_PLACE = "no usable place"
    ZERO_PLACE = "place is zero"
    STRAY_PLACE = "place far from all the others"
    REPEAT = "repeats another row"


class Remark(StrEnum):
    """What is wrong with a row that is used all the same."""

    UNREADABLE = "a time cannot be read and is left out"
    DISORDERED = "a time is out of order and is left out"
    UNTIMED = "en route and on scene in the same second, so the trip is not timed"


@dataclass(frozen=True)
class Gap:
    """A stretch with no calls that is too long to be chance. Times are local, in ISO form."""

    start: str
    end: str
    hours: float
    expected_calls: int


def stray_times(time_s: Floats) -> Bools:
    """The few calls at either end that half a year separates from the rest: mistyped years."""
    day = (time_s / DAY_S).astype(np.int64)
    days = np.flatnonzero(counts := np.bincount(day))
    before = np.cumsum(counts[days])[:-1]
    breaks = np.diff(days) > _STRAY_DAYS
    few = max(0.005 * len(day), min(2, len(day) // 20))
    first = days[1:][breaks & (before <= few)].max(initial=0)
    last = days[:-1][breaks & (len(day) - before <= few)].min(initial=days.max(initial=0))
    return (day < first) | (day > last)


def find_gaps(calls: pd.DataFrame) -> tuple[Gap, ...]:
    """Stretches in which the usual rate for those hours would have brought many calls."""
    lengths_s = np.diff(calls["time_s"].to_numpy())
    long = np.flatnonzero(lengths_s >= _GAP_HOURS * 3600)
    if not len(long):
        return ()
    times = calls["time"].to_numpy("M8[s]")
    hours = np.arange(times.min().astype("M8[h]"), times.max().astype("M8[h]") + 1)
    week_hour = hour_of_week(hours)
    counts = np.bincount((times - hours[0]).view(np.int64) // 3600, minlength=len(hours))
    # A short history has few weeks to average over, so each hour of the day is pooled.
    slot = week_hour if len(hours) > 8 * HOURS_PER_WEEK else week_hour % 24
    rate = np.bincount(slot, counts) / np.maximum(np.bincount(slot), 1)
    expected = np.concatenate([[0], np.cumsum(rate[slot])])
    gaps = []
    ends_h = (times[np.stack([long, long + 1])] - hours[0]) / np.timedelta64(1, "h")
    missing = np.diff(np.interp(ends_h, np.arange(len(expected)), expected), axis=0)[0]
    for call, count in zip(
        long[missing >= _GAP_CALLS], missing[missing >= _GAP_CALLS], strict=True
    ):
        start, end = (str(time).replace("T", " ") for time in times[call : call + 2])
        gaps.append(Gap(start, end, float(lengths_s[call] / 3600), round(count)))
    return tuple(gaps)


def history_warnings(history: History, gaps: tuple[Gap, ...], zone: str | None) -> list[str]:
    """What a planner should know before relying on `history`."""
    calls, trips = history.calls, history.trips
    local_s = calls["time"].to_numpy("M8[ms]").view(np.int64) / 1000
    warnings = [daily_pattern_warning(local_s)]
    if gaps:
        longest = max(gaps, key=lambda gap: gap.hours)
        warnings.append(
            f"The history has {counted(len(gaps), 'gap')} with no calls, the longest from "
            f"{longest.start[:16]} to {longest.end[:16]}. If an export is missing, add it."
        )
    months = pd.date_range(calls["time"].min(), calls["time"].max()).month
    if zone is None and months.isin([3, 10, 11]).any() and (local_s == calls["time_s"]).all():
        warnings.append(
            "No time zone is set. If your clocks change for daylight saving, set it, so that "
            "trips during the change are not an hour out."
        )
    travel_s = calls["travel_s"].to_numpy()
    timed = np.count_nonzero(np.isfinite(travel_s)) / len(calls)
    some_s = travel_s[:: int(timed * len(calls)) // _SAMPLE + 1]
    some_s = some_s[np.isfinite(some_s)]
    if timed == 0:
        warnings.append(
            "No response is timed, so travel times cannot be calibrated, and the simulation "
            "cannot be checked against what happened. Add en-route and on-scene times if you can."
        )
    elif timed < 0.5:
        warnings.append(f"Only {percent(timed, 0)} of the calls have a timed response.")
    if len(some_s) and not 30 <= (typical_s := float(np.median(some_s))) <= 3600:
        warnings.append(
            f"The typical trip to a call takes {minutes_seconds(typical_s)}, which is not "
            "plausible. Check which columns are taken as en route and on scene."
        )
    elif len(some_s) >= 20 and not (some_s % 60).any():
        warnings.append(
            "Times are given to the minute only, which blurs the calibration. Export them with "
            "seconds if you can."
        )
    if trips["available_s"].isna().all():
        warnings.append(
            "No row says when the ambulance was free again, so the time that a call takes cannot "
            "be calibrated, and a published figure stands in for it."
        )
    return [warning for warning in warnings if warning]
