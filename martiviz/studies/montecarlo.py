"""Runs detectors on many seeded streams."""

import dataclasses
import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from martiviz.arguments import whole
from martiviz.stats.arrays import Floats
from martiviz.studies.detectors import Detector
from martiviz.studies.streams import Stream
from martiviz.studies.workers import Workers, spread

Case = tuple[Stream, Detector]

MOST_RUNS = 10**6
_BLOCK_VALUES = 2**20  # values in one task, 8 MB; changing it changes the random numbers
_LOCAL_VALUES = 2**22  # less work than this is done sooner than workers start


class _Block(NamedTuple):
    """Some runs of one stream. Its random numbers depend on nothing but these fields."""

    stream: Stream
    detectors: tuple[Detector, ...]
    seed: int
    first: int
    runs: int


def simulate(
    cases: Iterable[Case], runs: int, seed: int, workers: Workers, progress: bool
) -> dict[Case, Floats]:
    """For each case, the position that its detector names in each run.

    Cases with the same stream see the same values.
    """
    runs, seed = whole("runs", runs, 2, MOST_RUNS), whole("seed", seed, 0)
    detectors: dict[Stream, list[Detector]] = {}
    for stream, detector in dict.fromkeys(cases):
        detectors.setdefault(stream, []).append(detector)
    blocks = [
        _Block(stream, tuple(each), seed, first, min(step, runs - first))
        for stream, each in detectors.items()
        for step in [max(_BLOCK_VALUES // stream.n, 1)]
        for first in range(0, runs, step)
    ]
    if workers is None and sum(b.runs * b.stream.n for b in blocks) < _LOCAL_VALUES:
        workers = 1
    sizes = [block.runs for block in blocks]
    results = spread(_positions, blocks, workers, progress, sizes=sizes, unit="runs")
    parts: dict[Case, list[Floats]] = {}
    for block, positions in zip(blocks, results, strict=True):
        for detector, found in zip(block.detectors, positions, strict=True):
            parts.setdefault((block.stream, detector), []).append(found)
    return {case: np.concatenate(each) for case, each in parts.items()}


def _positions(block: _Block) -> list[Floats]:
    # The seed depends on the stream itself, so a row is the same whichever others are asked for.
    name = zlib.crc32(np.array(dataclasses.astuple(block.stream), "<f8").tobytes())
    rng = np.random.default_rng(np.random.SeedSequence(block.seed, spawn_key=(name, block.first)))
    values = block.stream.draw(rng, block.runs)
    return [detector(values) for detector in block.detectors]
