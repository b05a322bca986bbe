"""The rows of all the files in one frame, with times in seconds and places in degrees.

file, row           where the row stands: its table's number, and its own
local_s, steady_s   its first moment (see `Moments`)
<moment>_s          each of `MOMENTS`, after the first
lat, lon, origin_lat, origin_lon
zero, unreadable    whether its place is a zero, and whether some time could not be read
number              a code for its call number, -1 if it has none
unit, unit_type, priority, home     categories; unit_type is NaN in a file without the column
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from ..arrays import Ints, unknown
from .call_numbers import are_rounded, call_codes
from .dates import decide_day_first
from .frame import Frame
from .moments import Moments, on_standard_time, read_moments
from .options import ReadOptions, question
from .places import Places, read_places, strays
from .scan import Scan
from .unit_types import UNTYPED

_LABELS = ("unit", "unit_type", "priority", "home")


def join_rows(scans: Sequence[Scan], options: ReadOptions) -> tuple[Frame, list[str]]:
    """Settle what holds for each whole file, and put the files end to end. Empties the scans."""
    warnings: list[str] = []
    orders = decide_day_first(scans, options.day_first)
    moments = [read_moments(s, order, options) for s, order in zip(scans, orders, strict=True)]
    moments = on_standard_time(moments)
    files = [_columns(n, scan, moments.pop(0), options, warnings) for n, scan in enumerate(scans)]
    rows = Frame(files[0] if len(files) == 1 else _end_to_end(files))
    for role in _LABELS:
        rows[role] = union_categoricals([_labels(s, role) for s in scans], sort_categories=True)
    rows["number"] = _call_codes(scans, warnings)
    return rows, warnings


def _end_to_end(files: list[dict[str, Any]]) -> dict[str, Any]:
    return {name: np.concatenate([file.pop(name) for file in files]) for name in list(files[0])}


def _columns(
    file: int, scan: Scan, moments: Moments, options: ReadOptions, warnings: list[str]
) -> dict[str, Any]:
    places = _places(scan, ("lat", "lon", "place"), options)
    if not np.isfinite(places.lat).any():
        role = "place" if "place" in scan.columns else "lat"
        raise question(
            f"{scan.table.name}: no row has a usable place under “{scan.columns[role]}”. Choose "
            "other columns, or export the calls with coordinates like 37.7749 and -122.4194.",
            f"columns.{role}",
            {header: header for header in scan.table.headers},
        )
    origins = _places(scan, ("origin_lat", "origin_lon", "origin"), options, near=places)
    if np.isfinite(origins.lat).any():
        lost = strays(origins.lat, origins.lon, among=places)
        origins.lat[lost] = origins.lon[lost] = np.nan
    warnings += [*moments.warnings, *places.warnings, *origins.warnings]
    return {
        "file": np.broadcast_to(np.int32(file), len(scan.rows)),
        "row": scan.rows,
        "local_s": moments.local_s,
        "steady_s": moments.steady_s,
        **{f"{role}_s": seconds for role, seconds in moments.after_s.items()},
        "unreadable": moments.unreadable,
        "lat": places.lat,
        "lon": places.lon,
        "zero": places.zero,
        "origin_lat": origins.lat,
        "origin_lon": origins.lon,
    }


def _places(
    scan: Scan, roles: tuple[str, str, str], options: ReadOptions, near: Places | None = None
) -> Places:
    lat, lon, both = roles
    present = [role for role in roles if role in scan.numbers]
    if present not in ([lat, lon], [both]):
        count = len(scan.rows)
        return Places(unknown(count), unknown(count), np.zeros(count, dtype=bool), [])
    pairs = [*scan.numbers.pop(both).T] if both in present else [*map(scan.numbers.pop, present)]
    headers = tuple(scan.columns[role] for role in present)
    return read_places(scan.table, headers, pairs, options, near)


def _labels(scan: Scan, role: str) -> pd.Categorical:
    labels = scan.labels.get(role)
    if labels is None:
        codes = np.full(len(scan.rows), -1 if role == "unit_type" else 0, dtype=np.int8)
        return pd.Categorical.from_codes(codes, pd.Index([""], dtype="str"))
    if role == "unit_type" and UNTYPED not in labels.categories:
        return labels.rename_categories({"": UNTYPED})
    return labels


def _call_codes(scans: Sequence[Scan], warnings: list[str]) -> Ints:
    """A code per call number. Numbers are of no use unless every file has them intact."""
    parts = []
    for scan in scans:
        if not scan.call_numbers:
            break
        if are_rounded(scan.table.examples(scan.columns["call"])):
            warnings.append(
                f"{scan.table.name}: a spreadsheet has rounded the call numbers, so rows were "
                "matched to calls by time and place."
            )
            break
        parts += scan.call_numbers
        scan.call_numbers.clear()
    else:
        return call_codes(parts)
    return np.broadcast_to(-1, sum(len(scan.rows) for scan in scans))
