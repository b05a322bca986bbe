"""Quickest ways through a road graph."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .roads import Roads

_SHORTEST_PIECE_S = 0.05  # a sparse matrix takes 0 for no road
_MOST_WAYS_THROUGH = 100
_JUNCTIONS_PER_REPORT = 1_000_000


def graph_of(roads: Roads) -> csr_array:
    """Junctions x junctions: the seconds along the quickest piece that joins the two."""
    drive_s = np.maximum(roads.drive_s, _SHORTEST_PIECE_S)
    return _quickest(roads.start, roads.end, drive_s, len(roads.lat))


def _quickest(start: Ints, end: Ints, drive_s: Floats, count: int) -> csr_array:
    pair = start.astype(np.int64) * count + end
    order = np.argsort(pair)
    firsts = np.flatnonzero(np.diff(pair[order], prepend=-1))
    ends = start[order[firsts]].astype(np.int32), end[order[firsts]].astype(np.int32)
    return csr_array((np.minimum.reduceat(drive_s[order], firsts), ends), shape=(count, count))


def mainland(roads: Roads, counted: Bools) -> Bools:
    """The junctions that can all reach each other; of such sets, the one with most `counted`."""
    _, part = connected_components(graph_of(roads), connection="strong")
    return part == np.bincount(part, weights=counted).argmax()


def seconds_between(graph: csr_array, junctions: Ints, progress: Progress) -> Floats:
    """The quickest time from each of the junctions to each."""
    graph, junctions = _contracted(graph, junctions)
    road_s = np.empty((len(junctions), len(junctions)), dtype=np.float32)
    step = max(1, _JUNCTIONS_PER_REPORT // graph.shape[0])
    for first in range(0, len(junctions), step):
        progress(first / len(junctions), "Finding the quickest routes")
        some = slice(first, first + step)
        road_s[some] = dijkstra(graph, indices=junctions[some])[:, junctions]
    return road_s


def _contracted(graph: csr_array, junctions: Ints) -> tuple[csr_array, Ints]:
    """A smaller graph with the same times between the junctions, and their numbers in it."""
    random = np.random.default_rng(0)
    while True:
        count, pieces = graph.shape[0], graph.tocoo()
        start, end, drive_s = pieces.row, pieces.col, pieces.data
        leaving = np.diff(graph.indptr)
        # Each way in and way out of a junction that goes makes one new piece.
        cost = np.bincount(end, minlength=count) * leaving + random.random(count)
        cost[junctions] = np.inf
        goes = cost < _MOST_WAYS_THROUGH
        goes[np.where(cost[start] > cost[end], start, end)] = False  # never two neighbours
        if goes.sum() <= 0.01 * count:
            return graph, junctions
        way_in = np.flatnonzero(goes[end])
        onward = graph[end[way_in]].tocoo()
        start = np.append(start, start[way_in][onward.row])
        end = np.append(end, onward.col)
        drive_s = np.append(drive_s, drive_s[way_in][onward.row] + onward.data)
        stays = ~goes[start] & ~goes[end] & (start != end)
        number = np.cumsum(~goes) - 1
        graph = _quickest(number[start[stays]], number[end[stays]], drive_s[stays], number[-1] + 1)
        junctions = number[junctions]


def nearest_by_road(graph: csr_array, junctions: Ints) -> Ints:
    """For every junction, which of `junctions` (by position) is nearest, either way round.

    Going by road keeps a call from taking a waypoint on the other bank of a river.
    """
    *_, source = dijkstra(
        graph, directed=False, indices=junctions, min_only=True, return_predecessors=True
    )
    position = np.zeros(graph.shape[0], dtype=np.int64)
    position[junctions] = np.arange(len(junctions))
    return position[source]
