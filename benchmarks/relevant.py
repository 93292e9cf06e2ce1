"""False alarms, delays, bands and episodes of `relevant`: python benchmarks/relevant.py

Prints the tables of docs/relevant.md. All data is simulated.
"""

import sys

import numpy as np
import streams
import xarray as xr

import martiviz as mv
from martiviz.analysis.overview import Overview
from martiviz.analysis.settings import Settings
from martiviz.simulate import truth

STREAMS, LONG_STREAMS, RUNNERS = 1000, 300, 40
SEED = 2026
NOISES = {
    "independent": streams.independent,
    **{f"AR(1) {phi}": streams.autoregressive(phi) for phi in (0.3, 0.7, 0.9)},
    **{f"Hurst {hurst}": streams.long_memory(hurst) for hurst in (0.75, 0.85)},
    **{f"missteps of 9 sd, 1 in {n}": streams.with_missteps(1 / n, 9) for n in (200, 50)},
}

UNDER = {"onset": 400, "change": "abrupt", "size": {"contact_time": "3.9%", "angle": 1.95}}
MARGINS = {"contact_time": "4%", "angle": 2}
WATCH = {"n_strides": 3600, "watch": 1}
TWICE = {"onset": 501, "change": "twice", "speed": "varying"}
# Each case: the simulator's arguments, and the margin.
CASES = {
    "pace steps up by 20 %": ({"onset": None, "speed": "step"}, None),
    "pace falls slowly by 20 %": ({"onset": None, "speed": [(300, 3.5), (900, 2.8)]}, None),
    "intervals, hills and two walks": (
        {"onset": None, "speed": "intervals", "grade": "hills", "breaks": 2},
        None,
    ),
    "just under the margin, pace varies": ({**UNDER, "speed": "varying"}, MARGINS),
    "the same, with slow wander of 0.4 sd": ({**UNDER, "speed": "varying", "wander": 0.4}, MARGINS),
    "tires by 3 sd over 200 strides, pace varies": ({"speed": "varying"}, None),
    "the same, after pace steps up by 20 %": ({"onset": 650, "speed": "step"}, None),
    "changes by 3 sd, recovers, changes again": ({**TWICE, "n_strides": 1400}, None),
    "watch: pace steps up by 20 %": ({**WATCH, "onset": None, "speed": "step"}, None),
    "watch: intervals, hills and two walks": (
        {**WATCH, "onset": None, "speed": "intervals", "grade": "hills", "breaks": 2},
        None,
    ),
    "watch: just under the margin": (
        {**WATCH, **UNDER, "onset": 1200, "size": {"contact_time": "3.9%"}, "speed": "varying"},
        {"contact_time": "4%"},
    ),
    "watch: 7 % more contact time, twice": (
        {**WATCH, **TWICE, "onset": 1200, "size": {"contact_time": "7%"}},
        None,
    ),
}


def line(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def heading(first, *others):
    print()
    line(first, *others)
    line("---", *["--:"] * len(others))


def alarms(values, margin):
    data = xr.DataArray(values, dims=("run", "stride"))
    return mv.detect(data, method="relevant", margin=margin).alarm_stride.fillna(np.inf).values


def delay(values, size, margin):
    values[:, 500:] += size
    delays = alarms(values, margin) - 500
    median = np.median(delays[delays > 0])
    return f"{median:.0f}" if np.isfinite(median) else "never"


def scalars(rng):
    heading(
        "Noise",
        "False alarms, margin 0 (%)",
        "Default margin (%)",
        "Delay, 1 sd, margin 0",
        "Delay, 3 sd, default",
    )
    for name, noise in NOISES.items():
        unchanged = [noise(rng, STREAMS, 1100), noise(rng, LONG_STREAMS, 10_000)]
        shares = [
            " / ".join(
                f"{100 * np.isfinite(alarms(each, margin)).mean():.1f}" for each in unchanged
            )
            for margin in (0, None)
        ]
        delays = [delay(noise(rng, 300, 1100), *each) for each in ((1, 0), (3, None))]
        line(name, *shares, *delays)


def held(overview, known):
    """The share of the drift's values, over all channels, whose band holds the true change."""
    shares = []
    for channel in overview.channels:
        drift = overview.drift.sel(channel=channel.name)
        true = known.change[channel.variable].sel(channel.labels)
        true = true.interp(phase=float(drift.phase)) if "phase" in true.dims else true
        inside = (drift.low.values <= true.values) & (true.values <= drift.high.values)
        shares.append(inside[drift.change.notnull().values].mean())
    return np.mean(shares)


def runners(rng):
    heading(
        "Simulated run", "Runs that alarm", "With two episodes", "Median delay", "Band holds (%)"
    )
    for name, (arguments, margin) in CASES.items():
        n_episodes, delays, bands = [], [], []
        for seed in rng.integers(2**31, size=RUNNERS):
            run = mv.simulate_run(seed=int(seed), dependence=0.4, **arguments)
            run = run.sel(system=["marker"]) if "system" in run.dims else run
            overview = Overview(run, Settings("relevant", margin=margin))
            n_episodes.append(len(overview.analysis.monitor.alarms))
            delays.append(
                overview.analysis.monitor.alarm_stride - run.attrs.get("true_onset", np.nan)
            )
            if len(bands) < RUNNERS // 4:
                bands.append(held(overview, truth(run)))
        matters = margin is None and np.isfinite(delays).any()
        line(
            name,
            str(np.count_nonzero(n_episodes)),
            str(n_episodes.count(2)),
            f"{np.median(np.nan_to_num(delays, nan=np.inf)):.0f}" if matters else "",
            f"{100 * np.mean(bands):.0f}",
        )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("scalars", "runners"):
        globals()[name](np.random.default_rng(SEED))
