"""C3D files."""

from pathlib import Path

import numpy as np

from martiviz.io.formats import mocap
from martiviz.io.formats.c3d.frames import read_frames
from martiviz.io.formats.c3d.parameters import Parameters
from martiviz.io.formats.c3d.plates import plates_of
from martiviz.io.formats.c3d.rotations import leg_angles
from martiviz.io.formats.damage import damaged
from martiviz.io.options import Options
from martiviz.io.table import Column, Table


def load(path: Path, options: Options) -> Table:
    notes: list[str] = []
    with path.open("rb") as file:
        parameters = Parameters(file)
        labels = parameters.strings("POINT:LABELS")[: int(parameters.header.point_count)]
        wanted = {i: label for i, label in enumerate(labels) if "angle" in label.lower()}
        plates = list(plates_of(parameters, notes))
        points, forces = read_frames(file, parameters, list(wanted), plates)
        from_segments = [] if wanted else leg_angles(file, parameters)

    stated_rate = parameters.header.frame_rate or parameters.number("ROTATION:RATE")
    rate = float(str(np.float32(stated_rate)))
    if not 0 < rate < np.inf:
        raise damaged(f"its frame rate is {rate:g}")
    start = (parameters.trial_frame("START") or int(parameters.header.first_frame)) - 1
    frames = np.arange(len(points), dtype=float)
    outputs = _model_outputs(parameters, list(wanted.values()), points)
    if from_segments:
        per_frame = parameters.number("ROTATION:RATIO") or 1
        outputs, frames = from_segments, np.arange(len(from_segments[0].values)) / per_frame
        notes.append("The leg angles were worked out from the rotations of the segments.")
    table = mocap.joined(
        (start + frames) / rate,
        outputs,
        (start + np.arange(len(forces)) * len(points) / max(len(forces), 1)) / rate,
        [mocap.plate(plate.name, forces[:, i]) for i, plate in enumerate(plates)],
    )
    table.system = "video" if from_segments else table.system
    table.events = _events(parameters)
    table.contents = " ".join([mocap.lacking(len(labels) - len(wanted), len(plates)), *notes])
    table.notes += notes
    return table


def _model_outputs(parameters: Parameters, labels: list[str], points: np.ndarray) -> list[Column]:
    units = next(iter(parameters.strings("POINT:ANGLE_UNITS")), "")
    outputs: list[Column] = []
    for position, label in enumerate(labels):
        components = [
            mocap.model_output(label, axis, points[:, position, k].astype(float), units)
            for k, axis in enumerate("XYZ")
        ]
        mocap.blank_gaps(components)
        outputs += components
    return outputs


def _events(parameters: Parameters) -> dict[str, np.ndarray]:
    labels = parameters.strings("EVENT:LABELS")
    contexts = parameters.strings("EVENT:CONTEXTS") or [""] * len(labels)
    minutes, seconds = parameters.numbers("EVENT:TIMES").reshape(-1, 2).T
    events = list(zip(contexts, labels, 60 * minutes + seconds, strict=False))
    used = parameters.numbers("EVENT:USED")
    return mocap.foot_events(events[: int(used[0])] if len(used) else events)
