"""Which analog channels of a C3D file add up to each plate's vertical force."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from martiviz.io.formats.c3d.parameters import Parameters


class Plate(NamedTuple):
    name: str
    channels: np.ndarray  # analog channels, from 0
    weights: np.ndarray  # that add up to the vertical force


class _Type(NamedTuple):
    n_channels: int
    vertical: list[int]  # the outputs that add up to the vertical force
    has_matrix: bool  # the outputs are the channels times a calibration matrix


_TYPES = {
    1: _Type(6, [2], False),
    2: _Type(6, [2], False),
    3: _Type(8, [4, 5, 6, 7], False),
    4: _Type(6, [2], True),
    5: _Type(8, [2], True),
    6: _Type(12, [2, 5, 8, 11], True),
    7: _Type(8, [4, 5, 6, 7], True),
}


def plates_of(parameters: Parameters, notes: list[str]) -> Iterator[Plate]:
    types = parameters.numbers("FORCE_PLATFORM:TYPE").astype(int)
    used = int(parameters.number("FORCE_PLATFORM:USED"))
    n_analog = int(parameters.number("ANALOG:USED"))
    if not (len(types) and used):
        for channel, label in enumerate(parameters.strings("ANALOG:LABELS")[:n_analog]):
            if re.fullmatch(r"(force\.)?f\d*z\d*", label.lower()):
                yield Plate(label, np.array([channel]), np.ones(1))
        return
    all_channels = parameters.numbers("FORCE_PLATFORM:CHANNEL").astype(int) - 1
    for i, number in enumerate(types[:used]):
        name, channels = f"plate {i + 1}", np.array_split(all_channels, len(types))[i]
        if (kind := _TYPES.get(number)) is None:
            notes.append(f"Force {name} was not read: martiviz knows types 1 to 7, not {number}.")
            continue
        own, weights = np.array(kind.vertical), np.ones(len(kind.vertical))
        if kind.has_matrix:
            own = np.arange(kind.n_channels)
            weights = _matrix(parameters, i)[: kind.n_channels, kind.vertical].sum(axis=1)
        if own.max() < len(channels) and np.isin(channels[own], range(n_analog)).all():
            yield Plate(name, channels[own], weights)
        else:
            notes.append(f"Force {name} was not read: its analog channels are not in the file.")


def _matrix(parameters: Parameters, plate: int) -> np.ndarray:
    """A plate's calibration, channel by output. Without one, the channels are the outputs."""
    name = "FORCE_PLATFORM:CAL_MATRIX"
    if not (values := parameters.numbers(name)).size:
        return np.eye(max(kind.n_channels for kind in _TYPES.values()))
    n_outputs, n_channels = parameters.get(name).dimensions[:2]
    return np.asarray(values.reshape(-1, n_channels, n_outputs)[plate])


def vertical_forces(analog: np.ndarray, parameters: Parameters, plates: list[Plate]) -> np.ndarray:
    """The forces by frame, sample and plate, from the channels by frame, sample and channel."""
    general, scales, offsets = parameters.get_analog_transform_parameters()
    if analog.dtype.kind == "i" and parameters.analog_format_unsigned:
        analog = analog.astype(np.uint16)
    forces = [
        (analog[..., p.channels] - offsets[p.channels]) @ (general * scales[p.channels] * p.weights)
        for p in plates
    ]
    return np.stack(forces, axis=-1)
