"""False alarms, delays and onset errors of the four methods: python benchmarks/methods.py [SEED]

Prints the tables of docs/methods.md. All data is simulated.
"""

import sys

import numpy as np
import streams
import xarray as xr

import martiviz as mv

METHODS = ("paper", "exact", "rank", "robust")
RUNS, BATCH = 2000, 250


def chi_square(rng, runs, n):
    return np.hstack([rng.chisquare(df, (runs, n // 2)) for df in (20, 25)])


def rising(stream, start_sd, end_sd):
    def draw(rng, runs, n):
        values = stream(rng, runs, n)
        values[:, n // 2 :] += np.linspace(start_sd, end_sd, n // 2)
        return values

    return draw


UNCHANGED = {
    "independent": streams.independent,
    "rounded to whole numbers": lambda *shape: streams.independent(*shape).round(),
    **{f"AR(1) {phi}": streams.autoregressive(phi) for phi in (0.3, 0.7, 0.9)},
    **{f"Hurst {hurst}": streams.long_memory(hurst) for hurst in (0.65, 0.75, 0.85)},
    "noise with 20 % slow wander": streams.wandering(0.2, 0.95),
}
CHANGED = {
    "χ²(20) to χ²(25)": chi_square,
    "AR(1) 0.5, step of 1 sd": rising(streams.autoregressive(0.5), 1, 1),
    "AR(1) 0.3, ramp to 1 sd": rising(streams.autoregressive(0.3), 0, 1),
}


def alarms(rng, stream, n):
    found = {method: [] for method in METHODS}
    for _ in range(RUNS // BATCH):
        data = xr.DataArray(stream(rng, BATCH, n), dims=("run", "stride"))
        for method in METHODS:
            result = mv.detect(data, method=method, score="value", n_reference=0)
            found[method].extend(result.alarm_stride.fillna(np.inf).values)
    return [np.array(found[method]) for method in METHODS]


def line(name, cells):
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def heading(name):
    print()
    line(name, [f"`{method}`" for method in METHODS])
    line("---", ["--:"] * len(METHODS))


def stream_tables(rng):
    def false_alarms(alarm, n):
        return f"{100 * np.isfinite(alarm).mean():.1f}"

    def delay(alarm, n):
        return f"{np.median(alarm[alarm > n // 2]) - n // 2:,.0f}"

    for title, cases, figure in (
        ("False alarms (%)", UNCHANGED, false_alarms),
        ("Median delay (strides)", CHANGED, delay),
    ):
        heading(title)
        for name, stream in cases.items():
            both = [[figure(a, n) for a in alarms(rng, stream, n)] for n in (1100, 10_000)]
            line(name, [" / ".join(pair) for pair in zip(*both, strict=True)])


def runner_table(rng):
    heading("Simulated runner")
    alarmed = []
    for seed in rng.integers(2**31, size=500):
        angle = mv.simulate_run(onset=None, seed=int(seed)).angle
        alarmed.append([mv.detect(angle, method=m).run_alarm_stride.notnull() for m in METHODS])
    line("Whole-run false alarms, 18 angles (%)", [f"{100 * p:.1f}" for p in np.mean(alarmed, 0)])
    for change, size in (("abrupt", 1), ("gradual", 1), ("gradual", 3)):
        seeds = rng.integers(2**31, size=40)
        runs = [mv.simulate_run(seed=int(seed), change=change, size=size) for seed in seeds]
        cells = []
        for method in METHODS:
            onsets = np.concatenate([mv.summary(run, method=method).onset_stride for run in runs])
            cells.append(
                f"{np.nanmedian(abs(onsets - 500)):.0f} ({np.isfinite(onsets).mean():.0%})"
            )
        line(f"Onset error, {change} change of {size} sd", cells)


if __name__ == "__main__":
    generator = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 2026)
    stream_tables(generator)
    runner_table(generator)
