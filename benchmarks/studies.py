"""All of the paper's tables at its 10,000 runs: the time, the memory, and ours beside theirs.

python benchmarks/studies.py [--runs N] [--seed S] [--workers N]

The tables come out as Markdown, for docs/simulations.md. Exits with 1 if a target is missed.
"""

import argparse
import contextlib
import sys
import threading
import time

import pandas as pd
import psutil

from martiviz import studies

MOST_SECONDS, MOST_GB, MOST_GAP = 300, 2, 0.015
FIGURES = {
    "mean_alarm": ("Mean alarm", "{:,.0f}"),
    "sd_alarm": ("Sd", "{:,.0f}"),
    "sd_without_early": ("Sd without early", "{:,.0f}"),
    "early_share": ("Early alarms", "{:.2%}"),
    "mean_cusum": ("CUSUM", "{:,.2f}"),
}


class Watch(threading.Thread):
    """Samples the memory and the CPU time of this process and all its workers."""

    def __init__(self):
        super().__init__(daemon=True)
        self.peak_bytes, self.cpu_seconds = 0, {}

    def run(self):
        while True:
            total = 0
            for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
                with contextlib.suppress(psutil.Error):
                    total += process.memory_info().rss
                    self.cpu_seconds[process.pid] = sum(process.cpu_times()[:2])
            self.peak_bytes = max(self.peak_bytes, total)
            time.sleep(0.1)


def markdown(table, keys):
    columns = {title: table[name].map("{:,g}".format) for name, title in keys.items()}
    for name, (title, form) in FIGURES.items():
        if name in table:
            text = table[[name, f"{name}_se", f"paper_{name}"]].map(form.format, na_action="ignore")
            ours, error, theirs = (text[each].fillna("none") for each in text)
            columns[title] = ours.str.removesuffix("%") + " ± " + error + " (" + theirs + ")"
    cells = pd.DataFrame(columns).map(lambda cell: cell.replace("%", " %"))
    rows = [list(cells), ["---"] * cells.shape[1], *cells.to_numpy()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    given = vars(parser.parse_args())

    watch, start = Watch(), time.perf_counter()
    watch.start()
    scenarios = studies.scenarios(**given)
    grid, cusum = studies.alpha_grid(**given), studies.cusum_comparison(**given)
    seconds = time.perf_counter() - start

    print(markdown(scenarios, {"alpha": "α", "df_after": "df after"}), end="\n\n")
    print(markdown(grid, {"alpha": "α"}), end="\n\n")
    print(markdown(cusum, {"change_at": "Change", "alpha": "α"}), end="\n\n")
    gap = (scenarios.mean_alarm / scenarios.paper_mean_alarm - 1).abs().max()
    checks = [
        ("largest gap in a scenario's mean alarm", 100 * gap, 100 * MOST_GAP, "%"),
        ("time for all tables", seconds, MOST_SECONDS, "s"),
        ("peak memory, all processes", watch.peak_bytes / 1e9, MOST_GB, "GB"),
    ]
    for what, figure, target, unit in checks:
        verdict = "ok" if figure <= target else "MISSED"
        print(f"{what:42}{figure:8.2f} {unit:3} target {target:g} {unit}  {verdict}")
    print(f"{'CPU time, all processes':42}{sum(watch.cpu_seconds.values()):8.2f} s")
    return int(any(figure > target for _, figure, target, _ in checks))


if __name__ == "__main__":
    sys.exit(main())
