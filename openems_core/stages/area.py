"""The service area: its grid, its calls and its travel times."""

import math
from dataclasses import dataclass

import numpy as np

from ..area import (
    Grid,
    Network,
    Roads,
    TravelMatrix,
    build_network,
    make_grid,
    propose_box,
    read_matrix,
    read_roads,
    road_lines,
)
from ..arrays import Floats
from ..errors import InputError
from ..geography import Box
from ..history import History
from ..progress import Progress, portion
from ..study.stage import stage
from ..study.study import Study
from .inputs import hospitals, reading, stations


@dataclass(frozen=True)
class Extent:
    """The box in use, and how many of the calls it holds."""

    box: Box
    proposed: Box
    inside: int
    outside: int


@stage(reading, inputs=lambda study: study.settings.area.box)
def extent(study: Study, progress: Progress) -> Extent:
    """The planner's box, or else one proposed from the calls."""
    calls = reading(study).history.calls
    proposed = propose_box(calls["lat"], calls["lon"])
    box = study.settings.area.box or proposed
    inside = int(box.contains(calls["lat"], calls["lon"]).sum())
    if not inside:
        raise InputError(
            f"The box holds none of the {len(calls):,} calls. They lie between latitudes "
            f"{proposed.south:.3f} and {proposed.north:.3f} and longitudes {proposed.west:.3f} and "
            f"{proposed.east:.3f}. Draw the box around them, or use the proposed box."
        )
    return Extent(box, proposed, inside, len(calls) - inside)


def _cells(study: Study) -> int | tuple[int, int]:
    """A loaded grid's rows and columns, or else about how many cells are wanted."""
    area = study.settings.area
    return area.shape if area.shape and math.prod(area.shape) == area.cells else area.cells


@stage(extent, inputs=_cells)
def grid(study: Study, progress: Progress) -> Grid:
    """The cells that carry demand for the optimisers."""
    box, cells = extent(study).box, _cells(study)
    return make_grid(box, cells) if isinstance(cells, int) else Grid(box, *cells)


@stage(inputs=lambda study: study.settings.files.roads)
def road_file(study: Study, progress: Progress) -> Roads:
    """The roads as the file gives them, so that a new box or site needs no second reading."""
    if (file := study.settings.files.roads) is None:
        raise InputError("The study has no roads. Download or upload them.")
    return read_roads(file.path(study.folder), progress)


@stage(inputs=lambda study: study.settings.files.matrix, stored=False)
def matrix_file(study: Study, progress: Progress) -> TravelMatrix | None:
    """The planner's own travel times, if any."""
    file = study.settings.files.matrix
    return read_matrix(file.path(study.folder)) if file else None


def drawn_roads(study: Study) -> Floats:
    """The roads to draw. They stay on the map while the travel times are out of date."""
    if network.done(study):
        return network(study).lines
    known = road_file.done(study) and extent.done(study)
    return road_lines(road_file(study), extent(study).box) if known else np.empty((0, 2, 2))


@stage(extent, stored=False)
def history(study: Study, progress: Progress) -> History:
    """The calls inside the box."""
    everything = reading(study).history
    if not extent(study).outside:
        return everything
    calls = everything.calls
    return everything.where(extent(study).box.contains(calls["lat"], calls["lon"]))


@stage(
    extent,
    stations,
    hospitals,
    matrix_file,
    inputs=lambda study: (
        study.settings.files.roads,
        study.settings.area.snap_to_cells and _cells(study),
    ),
)
def network(study: Study, progress: Progress) -> Network:
    """Travel times from the planner's matrix, else from roads, else along straight lines."""
    files, calls = study.settings.files, history(study).calls
    source: Roads | TravelMatrix | None = matrix_file(study)
    if source is None and files.roads:
        source = road_file(study, portion(progress, 0, 0.3))
    return build_network(
        grid(study),
        source,
        calls["lat"],
        calls["lon"],
        (*stations(study), *hospitals(study)),
        snap_to_cells=study.settings.area.snap_to_cells,
        progress=portion(progress, 0.3, 1),
    )


def with_saved_grid(study: Study) -> Study:
    """With the box and cells of the travel-time file, where that is a saved grid."""
    matrix = matrix_file(study)
    if not (matrix and (saved := matrix.grid)):
        return study
    shape = saved.rows, saved.columns
    return study.changed(area={"box": saved.box, "cells": saved.size, "shape": shape})
