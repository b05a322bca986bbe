"""One pass over a table of calls, which keeps only the columns in use, parsed and compact."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import Floats, Ints
from ..progress import Progress
from .call_numbers import CallNumbers, parse_call_numbers
from .cells import parse_durations, parse_numbers, parse_pairs, tidy_labels
from .columns import is_packed_clock
from .roles import CALL_ROLES
from .stamps import Stamps, parse_stamps
from .table import Chunk, Table

_NUMERIC = {"number": parse_numbers, "pair": parse_pairs, "duration": parse_durations}


@dataclass(frozen=True)
class Stretch:
    """The dates and times of some rows, few enough to be worked on in the processor's cache."""

    rows: Ints
    stamps: dict[str, Stamps]


@dataclass(frozen=True)
class Scan:
    """A table's rows that are not empty, by role. Nothing is yet decided for the whole file."""

    table: Table
    columns: dict[str, str]
    rows: Ints
    broken: list[int]
    stretches: list[Stretch]
    numbers: dict[str, Floats]
    labels: dict[str, pd.Categorical]
    call_numbers: list[CallNumbers]
    """Empty without the column."""


def scan_table(table: Table, columns: dict[str, str], progress: Progress) -> Scan:
    """Parse the `columns` of `table`, a chunk at a time."""
    # The first column is read as well, to tell an empty row from one that lacks what we need.
    positions = [*(table.headers.index(header) for header in columns.values()), 0]
    packed = {role: _packed_digits(table, role, header) for role, header in columns.items()}
    stretches, broken = [], []
    parts: dict[str, list[Any]] = defaultdict(list)
    for chunk in map(_without_empty_rows, table.chunks(positions)):
        stretches.append(Stretch(chunk.rows.astype(np.int32), {}))
        broken += chunk.broken
        for role, text in zip(columns, chunk.columns, strict=False):
            part = _parse(role, _with_colons(text, packed[role]))
            if isinstance(part, Stamps):
                stretches[-1].stamps[role] = part
            else:
                parts[role].append(part)
        if len(chunk.rows):
            done = int(chunk.rows[-1])
            progress(min(done / max(table.rows, 1), 1), f"Reading {table.name}, row {done:,}")

    call_numbers = parts.pop("call", [])
    labelled = [role for role in parts if CALL_ROLES[role].content == "text"]
    labels = {role: tidy_labels(parts.pop(role)) for role in labelled}
    numbers = {role: np.concatenate(parts.pop(role)) for role in list(parts)}
    rows = np.concatenate([stretch.rows for stretch in stretches])
    return Scan(table, columns, rows, broken, stretches, numbers, labels, call_numbers)


def _without_empty_rows(chunk: Chunk) -> Chunk:
    filled = np.zeros(len(chunk.rows), dtype=bool)
    for text in chunk.columns:
        filled |= pc.binary_length(pc.utf8_trim_whitespace(text)).to_numpy() > 0
        if filled.all():
            return chunk
    return Chunk(chunk.rows[filled], [text.filter(filled) for text in chunk.columns], chunk.broken)


def _parse(role: str, text: pa.StringArray) -> Any:
    content = CALL_ROLES[role].content
    if role == "call":
        return parse_call_numbers(text)
    if content == "text":
        return text.dictionary_encode()
    return _NUMERIC.get(content, parse_stamps)(text)


def _packed_digits(table: Table, role: str, header: str) -> int:
    if CALL_ROLES[role].content != "moment":
        return 0
    return is_packed_clock(table.examples(header))


def _with_colons(text: pa.StringArray, digits: int) -> pa.StringArray:
    """Clock times like 705 as 07:05."""
    if not digits:
        return text
    padded = pc.if_else(pc.equal(text, ""), text, pc.utf8_lpad(text, digits, "0"))
    groups = digits // 2
    with_colons = ":".join(rf"\{group + 1}" for group in range(groups))
    return pc.replace_substring_regex(padded, "^" + r"(\d\d)" * groups + "$", with_colons)
