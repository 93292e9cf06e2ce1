"""Simulated runners with the run lengths, Borg ratings and trajectory shapes of the paper's study.

The paper's recordings are not public: nothing here is fitted to them. It gives no ratings for its
first runner, so those of "three-phases" are invented.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Preset(NamedTuple):
    """A named runner: what to call it, and the `arguments` of `simulate_run` that make it."""

    title: str
    description: str
    arguments: Mapping[str, Any]


PRESETS: Mapping[str, Preset] = {
    "three-phases": Preset(
        "Three phases",
        "Stable at first, then a mild rise, then a steep one.",
        {
            "n_strides": 1103,
            "onset": 430,
            "change": ((-1, 0), (40, 0.33), (330, 0.38), (390, 0.9), (670, 1)),
            "size": 4.0,
            "borg": (1, 3, 5, 7, 9),
        },
    ),
    "check-mark": Preset(
        "Check mark",
        "Grows steadier after the warm-up, so the martingale dips before it climbs.",
        {
            "n_strides": 992,
            "onset": 450,
            "change": ((-1, 0), (50, 0.42), (240, 0.5), (320, 0.9), (540, 1)),
            "size": 4.5,
            "settling": 0.35,
            "borg": (1, 4, 6, 7, 8),
        },
    ),
    "asymmetric": Preset(
        "Asymmetric",
        "The left leg changes early and much, the right leg late and little.",
        {
            "n_strides": 1081,
            "onset": 330,
            "change": ((-1, 0), (120, 0.5), (750, 1)),
            "size": 4.0,
            "asymmetry": 0.6,
            "borg": (2, 5, 6, 8, 9),
        },
    ),
    "several-phases": Preset(
        "Several phases",
        "Changes, recovers and changes again, in all joints at once and more on the left.",
        {
            "n_strides": 1631,
            "onset": 350,
            "change": (
                *((-1, 0), (40, 0.8), (180, 0.8), (220, 0), (480, 0)),
                *((520, 0.9), (690, 0.9), (730, 0.1), (1000, 0.1), (1060, 1)),
            ),
            "size": 3.2,
            "asymmetry": 0.25,
            "settling": 0.15,
            "borg": (1, 3, 6, 7, 9),
        },
    ),
    "steady-rise": Preset(
        "Steady rise",
        "Drifts away from the rested stride early, and keeps drifting to the end of a long run.",
        {
            "n_strides": 1569,
            "onset": 260,
            "change": ((-1, 0), (150, 0.35), (1100, 0.65), (1300, 1)),
            "size": 4.0,
            "borg": (1, 6, 7, 8, 9),
        },
    ),
    "late-steep-rise": Preset(
        "Late steep rise",
        "Holds form for 700 strides, then changes quickly.",
        {
            "n_strides": 995,
            "onset": 701,
            "change": ((-1, 0), (30, 0.8), (290, 1)),
            "size": 4.5,
            "borg": (2, 7, 8, 8, 9),
        },
    ),
    "never-tires": Preset(
        "Never tires",
        "Nothing changes, so every alarm is a false one.",
        {"onset": None},
    ),
}
