"""Our methods beside river's ADWIN, changepoint-online's FOCuS and crepes' martingales.

python benchmarks/peers.py [--only simulated|real|cost] [--runs N] [--seed S]

The peers are installed into a temporary environment, which is deleted afterwards. The tables come
out as Markdown, for docs/comparison.md, which also explains the settings. The real recordings are
found through MARTIVIZ_RECORDINGS.
"""

import argparse
import site
import subprocess
import sys
import tempfile
import time
import venv
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import streams
import xarray as xr
from markdown_table import print_table

import martiviz as mv
from martiviz.studies import estimates
from martiviz.studies.detectors import first_true
from martiviz.studies.workers import spread

PEERS = {"river": "0.27.0", "changepoint-online": "1.2.1", "crepes": "0.9.1"}
N, TRAINING, CHANGE_AT, LEVEL = 1100, 100, 600, 0.1
SETTINGS = {"score": "value", "n_reference": 0, "n_calibration": TRAINING, "delta": LEVEL}
WITH_MARGIN = "`relevant`"
OURS = {
    **{f"`{method}`": {"method": method} for method in ("paper", "exact", "rank", "robust")},
    "`relevant`, `margin=0`": {"method": "relevant", "margin": 0},
    WITH_MARGIN: {"method": "relevant"},
}


def skewed(rng, runs, n):
    """χ²(4), as squared distances between curves tend to be."""
    return (rng.chisquare(4, (runs, n)) - 4) / np.sqrt(8)


def changed(base, first_sd, last_sd):
    shift = np.r_[np.zeros(CHANGE_AT), np.linspace(first_sd, last_sd, N - CHANGE_AT)]
    return lambda rng, runs, n: base(rng, runs, n) + shift


AR = streams.autoregressive(0.5)
TUNING = {"independent": streams.independent, "AR(1) 0.5": AR}
UNCHANGED = {
    "independent": streams.independent,
    "skewed": skewed,
    "AR(1) 0.5": AR,
    "Hurst 0.75": streams.long_memory(0.75),
}
CHANGED = {
    "step 0.5 sd": changed(streams.independent, 0.5, 0.5),
    "step 1 sd": changed(streams.independent, 1, 1),
    "step 3 sd": changed(streams.independent, 3, 3),
    "ramp to 1 sd": changed(streams.independent, 0, 1),
    "AR(1) 0.5, step 1 sd": changed(AR, 1, 1),
}


# Each of these turns one stream into a statistic for each value; large is suspicious.


def standardised(x):
    return ((x - x[:TRAINING].mean()) / x[:TRAINING].std(ddof=1)).tolist()


def focus(x):
    from changepoint_online import Focus, Gaussian

    detector = Focus(Gaussian(), side="right")
    return [detector.update(value) or detector.statistic() for value in standardised(x)]


def np_focus(x):
    from changepoint_online import NPFocus

    # It watches the share of values below each quantile, which falls when the values rise.
    detector = NPFocus(np.quantile(x[:TRAINING], [0.25, 0.5, 0.75]).tolist(), side="left")
    return [detector.update(value) or sum(detector.statistic()) for value in x.tolist()]


def conformal(name, x):
    from crepes import martingales

    p_values = martingales.semi_online_p_values(x, seed=abs(hash(x[0])) % 2**32)
    with np.errstate(over="ignore", invalid="ignore"):
        return getattr(martingales, name)().apply(p_values[TRAINING:])


def ours(name, values):
    data = xr.DataArray(values, dims=("run", "stride"))
    result = mv.detect(data, **OURS[name], **SETTINGS)
    return (result.martingale / result.threshold).transpose("run", "stride").values


PEER_STATISTICS = {
    "FOCuS": (focus, 13),
    "NP-FOCuS": (np_focus, 20),
    "Simple Jumper": (partial(conformal, "SimpleJumper"), 1 / LEVEL),
    "Sleeper/Stayer": (partial(conformal, "SleeperStayer"), 1 / LEVEL),
}
USUAL = dict.fromkeys(OURS, 1) | {name: usual for name, (_, usual) in PEER_STATISTICS.items()}


def statistics(values):
    """Each detector's statistic over runs and monitored values."""
    found = {name: ours(name, values) for name in OURS}
    found |= {name: [each(x) for x in values] for name, (each, _) in PEER_STATISTICS.items()}
    return {name: np.nan_to_num(paths)[:, TRAINING - N :] for name, paths in found.items()}


def adwin(values, **settings):
    """ADWIN shows no statistic, only its alarms."""
    from river.drift import ADWIN

    def alarm(x):
        detector = ADWIN(**settings)
        for position, value in enumerate(standardised(x), 1):
            detector.update(value)
            if detector.drift_detected and position > TRAINING:
                return position
        return np.nan

    return np.array([alarm(x) for x in values], float)


def tuned_adwin(values):
    """Bisection for the largest `delta` that alarms on at most LEVEL of the streams."""
    low, high = -30.0, 0.0
    for _ in range(10):
        middle = (low + high) / 2
        share = np.isfinite(adwin(values, delta=np.exp(middle), clock=1)).mean()
        low, high = (middle, high) if share <= LEVEL else (low, middle)
    return {"delta": float(np.exp(low)), "clock": 1}


class Sample:
    """Some streams, and every detector's statistic on them."""

    def __init__(self, values, parts):
        self.values = values
        self.paths = {name: np.concatenate([part[name] for part in parts]) for name in USUAL}

    def tuned(self):
        highest = {name: paths.max(axis=-1) for name, paths in self.paths.items()}
        del highest[WITH_MARGIN]  # a margin is there to make alarms on unchanged streams rare
        limits = {name: np.quantile(each, 1 - LEVEL) for name, each in highest.items()}
        return limits | {"ADWIN": tuned_adwin(self.values)}

    def alarms(self, name, setting):
        if name == "ADWIN":
            return adwin(self.values, **setting)
        return TRAINING + first_true(self.paths[name] > setting)


def samples(draws, rng, runs):
    values = [draw(rng, runs, N) for draw in draws.values()]
    n_parts = -(-runs // 50)
    parts = [part for each in values for part in np.array_split(each, n_parts)]
    done = iter(spread(statistics, parts, None, True, sizes=list(map(len, parts)), unit="runs"))
    return {
        name: Sample(each, [next(done) for _ in range(n_parts)])
        for name, each in zip(draws, values, strict=True)
    }


def delay(alarms):
    figures = estimates.delays(alarms, CHANGE_AT)
    if figures["early_share"] > 0.5:
        return "early"
    median = figures["median_delay"]
    return f"> {N - CHANGE_AT}" if np.isnan(median) else f"{median:.0f}"


def compare(title, settings, unchanged, changing):
    rows = []
    for name, setting in settings.items():
        shown = f"{setting.get('delta', 0.002):.2g}" if name == "ADWIN" else f"{setting:.3g}"
        shares = [np.isfinite(each.alarms(name, setting)).mean() for each in unchanged.values()]
        delays = [delay(each.alarms(name, setting)) for each in changing.values()]
        rows.append([name, shown, *(f"{100 * share:.0f} %" for share in shares), *delays])
    print_table(title, ["Detector", "Setting", *unchanged, *changing], rows)


def microseconds(work, x):
    """CPU time per value, the best of three."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work(x)
        times.append(time.process_time() - start)
    return f"{1e6 * min(times) / len(x):.3g}"


def costs(rng):
    def live(settings, x):
        monitor = mv.Monitor(**settings, **SETTINGS)
        for value in x:
            monitor.update(value)

    def whole_adwin(x):
        from river.drift import ADWIN

        detector = ADWIN()
        for value in x.tolist():
            detector.update(value)

    x = streams.independent(rng, 1, 10_000)[0]
    rows = [
        [
            name,
            microseconds(partial(mv.detect, **settings, **SETTINGS), x),
            microseconds(partial(live, settings), x),
        ]
        for name, settings in OURS.items()
    ]
    peers = {name: each for name, (each, _) in PEER_STATISTICS.items()} | {"ADWIN": whole_adwin}
    for name, work in peers.items():
        cost = microseconds(work, x)
        rows.append([name, cost, "not offered" if isinstance(work, partial) else cost])
    print_table("µs per value, 10,000 values", ["Detector", "Whole stream", "One at a time"], rows)


def simulated(rng, runs):
    tuning, unchanged = samples(TUNING, rng, 2 * runs), samples(UNCHANGED, rng, runs)
    changing = samples(CHANGED, rng, runs)
    compare("Usual settings", USUAL | {"ADWIN": {}}, unchanged, changing)
    for name, sample in tuning.items():
        compare(f"Tuned to {LEVEL:.0%} on {name} streams", sample.tuned(), unchanged, changing)


def measure(only, runs, seed):
    print(", ".join(f"{name} {version(name)}" for name in PEERS), f"; {runs} runs, seed {seed}")
    if only in (None, "real"):
        import peers_real

        peers_real.compare()
    if only in (None, "simulated"):
        simulated(np.random.default_rng(seed), runs)
    if only in (None, "cost"):
        costs(np.random.default_rng(seed))


def in_throw_away_environment():
    """Run this script again, with the peers on top of the present environment's packages."""
    with tempfile.TemporaryDirectory(prefix="martiviz-peers-") as folder:
        builder = venv.EnvBuilder(with_pip=True)
        builder.create(folder)
        python = builder.ensure_directories(folder).env_exec_cmd
        links = [f"import site; site.addsitedir({path!a})\n" for path in site.getsitepackages()]
        packages = next(Path(folder).glob("**/site-packages"))
        (packages / "present.pth").write_text("".join(links), encoding="ascii")
        pins = [f"{name}=={number}" for name, number in PEERS.items()]
        pins.append("scikit-learn")  # crepes imports it without declaring it
        subprocess.run([python, "-m", "pip", "install", "--quiet", *pins], check=True)
        return subprocess.run([python, __file__, "--here", *sys.argv[1:]]).returncode


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["real", "simulated", "cost"])
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--here", action="store_true", help="the peers are installed already")
    given = parser.parse_args()
    if not given.here:
        sys.exit(in_throw_away_environment())
    measure(given.only, given.runs, given.seed)
