"""Which of the units in a file are ambulances."""

import re

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..errors import InputError
from ..words import counted
from .options import question

UNTYPED = "(no type)"
_TRANSPORT_SHARE = 0.1
_AMBULANCE_NAME = re.compile(r"medi|amb|\b(als|bls|ems|micu|private)\b|(?<!non-)transport", re.I)


def choose_unit_types(
    types: pd.Categorical, transported: Bools, wanted: tuple[str, ...] | None
) -> tuple[dict[str, int], tuple[str, ...], list[str]]:
    """The rows of each type, the types to keep, and warnings. `types` is NaN without a column."""
    tally = _tally(types, transported).sort_values("rows", ascending=False, kind="stable")
    counts = {str(name): int(rows) for name, rows in tally["rows"].items()}
    if wanted is not None:
        return counts, _as_spelt(wanted, counts), []
    if len(counts) <= 1:
        return counts, tuple(counts), []
    shares = tally["transports"] / tally["rows"]
    if shares.max() > 0:
        least = min(_TRANSPORT_SHARE, shares.max() / 2)
        return counts, tuple(name for name in counts if shares[name] >= least), []
    if named := tuple(name for name in counts if _AMBULANCE_NAME.search(name)):
        warning = (
            f"No trip to hospital is recorded, so {', '.join(named)} were taken to be the "
            "ambulances by their names. Check the unit types."
        )
        return counts, named, [warning]
    raise question(
        "No trip to hospital is recorded, so it is unclear which unit types are ambulances: "
        f"{', '.join(list(counts)[:20])}. Which are?",
        "unit_types",
        {name: f"{name} ({counted(rows, 'row')})" for name, rows in counts.items()},
    )


def _tally(labels: pd.Categorical, transported: Bools) -> pd.DataFrame:
    """The rows and the transports of each label in use."""
    pairs = np.multiply(labels.codes, 2, dtype=np.intp)
    pairs += np.int8(2) + transported
    counts = np.bincount(pairs, minlength=2 * len(labels.categories) + 2).reshape(-1, 2)[1:]
    tally = pd.DataFrame(
        {"rows": counts.sum(axis=1), "transports": counts[:, 1]}, labels.categories
    )
    return tally[tally["rows"] > 0]


def _as_spelt(wanted: tuple[str, ...], counts: dict[str, int]) -> tuple[str, ...]:
    if not counts:
        raise InputError(
            "Unit types were chosen, but no column of unit types was found. Say which column "
            "holds them, or choose none."
        )
    folded = {name.strip().casefold() for name in wanted}
    known = {name.casefold() for name in counts}
    unknown = [name for name in wanted if name.strip().casefold() not in known]
    if unknown or not wanted:
        cause = f"No row has the unit type “{unknown[0]}”" if unknown else "No unit type is chosen"
        raise question(
            f"{cause}. Choose among {', '.join(list(counts)[:20])}.",
            "unit_types",
            {name: f"{name} ({counted(rows, 'row')})" for name, rows in counts.items()},
        )
    return tuple(name for name in counts if name.casefold() in folded)


def idle_units_warning(units: pd.Categorical, transported: Bools) -> str | None:
    """What to say if a file without unit types seems to hold fire engines too."""
    by_unit = _tally(units, transported)
    never = by_unit[(by_unit["rows"] >= 20) & (by_unit["transports"] == 0)]
    if not transported.any() or never["rows"].sum() < 0.05 * len(units):
        return None
    return (
        f"{counted(len(never), 'unit')}, such as {never['rows'].idxmax()}, never took a patient to "
        "hospital, yet count as ambulances because the file has no unit types. If they are not, "
        "add a column of unit types or export only the ambulances."
    )
