"""The numbers behind the lesson on pace, and on changes that are too small to matter."""

import numpy as np
import xarray as xr

from martiviz.analysis.drift import drift
from martiviz.analysis.verdicts import verdict
from martiviz.arguments import between
from martiviz.simulate import simulate_run
from martiviz.simulate.gait import RUNNING_M_S

# The runner slows a third of the way in, and their form starts to drift halfway.
N_STRIDES, SLOWS_AT, DRIFTS_AT = 2000, 650, 1000
_SLOWING_STRIDES = 20
# During the 200 training strides the speed swings twice, which shows how contact time follows it.
_SWING, _SWING_STRIDES, _SWINGS_UNTIL = 0.08, 100, 200
_DEPENDENCE = 0.3  # as in real strides


def slowing_runner(slower: float, change: float, margin: float, seed: int) -> xr.Dataset:
    """One leg's contact time, in a simulated runner who slows down and later tires.

    `slower` is in percent; `change` (at the last stride) and `margin` are in ms. The result is
    that of `drift`, with `true_change`. Its attributes hold three alarm strides, each NaN for none:
    `robust`, `different` (`relevant` with no margin) and `matters` (with the margin).
    """
    strides = np.arange(1, N_STRIDES + 1)
    kept_speed = 1 - between("slower", slower, -40, 40) / 100
    pace = np.interp(strides, [SLOWS_AT, SLOWS_AT + _SLOWING_STRIDES], [1, kept_speed])
    swings = 1 + _SWING * np.sin(2 * np.pi * np.minimum(strides, _SWINGS_UNTIL) / _SWING_STRIDES)
    final_s = between("change", change, -100, 100) / 1000
    run = simulate_run(
        N_STRIDES,
        DRIFTS_AT,
        seed,
        change=((0, 0), (N_STRIDES - DRIFTS_AT, 1)),
        size={"contact_time": final_s},
        speed=RUNNING_M_S * pace * swings,
        dependence=_DEPENDENCE,
    ).sel(side="left")
    contact, in_ms = run.contact_time, f"{between('margin', margin, 0, 100)} ms"
    alarms = {
        "robust": verdict(contact, method="robust").alarm_stride,
        "different": verdict(contact, method="relevant", margin=0).alarm_stride,
        "matters": verdict(contact, method="relevant", margin=in_ms).alarm_stride,
    }
    found = drift(contact, margin=in_ms).isel(channel=0)
    true_change = ("stride", np.interp(strides, [DRIFTS_AT, N_STRIDES], [0, final_s]))
    return found.assign(true_change=true_change).assign_attrs(alarms)
