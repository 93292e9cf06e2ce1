"""Every method's verdict for the whole run, on real recordings, with default settings.

MARTIVIZ_RECORDINGS=FOLDER python benchmarks/validation.py

Each file is read with no options. The tables come out as Markdown, for docs/validation.md, which
describes the recordings.
"""

import numpy as np
import recordings
from markdown_table import print_table
from recordings import RAMP_WAITS, RESTED, count, files
from scipy import stats

import martiviz as mv

METHODS = ("paper", "exact", "rank", "robust", "relevant")
HEADINGS = [f"`{method}`" for method in METHODS]
SOMEWHAT_HARD = 13  # on Borg's scale, and the highest rating that every worker reached
OTHER_SETS = ("long-run", "treadmill-imu", "walking-intervals")


def verdicts(run):
    return [mv.verdict(run, method=method) for method in METHODS]


def judged(title, columns, cases):
    """Prints the table. Gives each method's outcomes, and `relevant`'s verdicts."""
    by_method = list(zip(*(verdicts(case.run) for case in cases), strict=True))
    outcomes = {
        heading: recordings.outcomes(cases, list(map(recordings.alarm_of, cases, own)))
        for heading, own in zip(HEADINGS, by_method, strict=True)
    }
    recordings.print_outcomes(title, columns, outcomes)
    unknown = count([verdict.state == "unknown" for verdict in by_method[-1]])
    print(f"\n`relevant` could not tell in {unknown} of these.")
    return outcomes, by_method[-1]


def ramp_drivers(cases, outcomes, verdicts):
    """What the left step does before the target moves, by whether `relevant` alarms by then."""
    groups = {True: [], False: []}
    for case, delay, verdict in zip(cases, outcomes.delay, verdicts, strict=True):
        if case.kind == "ramp" and np.isfinite(delay):
            step = case.run["step_length"].sel(side="left").values
            rested, waiting = step[:RESTED], step[case.change_after :][:RAMP_WAITS]
            shift = (np.nanmean(waiting) - np.nanmean(rested)) / np.nanstd(rested)
            spread = np.nanstd(waiting) / np.nanstd(rested)
            leads = verdict.drivers[:1] == ("left step_length",)
            groups[delay <= RAMP_WAITS].append((delay, shift, spread, leads))
    rows = []
    for before, group in groups.items():
        delay, shift, spread, leads = np.array(group).reshape(-1, 4).T
        figures = f"{np.median(delay):.0f}", f"{np.median(shift):+.1f}", f"{np.median(spread):.1f}"
        rows.append(["before" if before else "after", len(group), f"{leads.sum():.0f}", *figures])
    head = ["Before or after the target moves", "Ramps", "Led by the left step", "Delay"]
    print_table("Ramps", [*head, "Left step: shift, sd", "Left step: sd over rested"], rows)


def walks():
    cases = list(recordings.walks())
    outcomes, verdicts = judged("Walks", recordings.WALK_COLUMNS, cases)
    ramp_drivers(cases, outcomes["`relevant`"], verdicts)


def watch_runs():
    cases = list(recordings.watch_runs())
    outcomes, verdicts = judged("Watch runs", recordings.WATCH_COLUMNS, cases)
    at = [(case.kind, case.name) for case in cases].index(("watch", "treadmill"))
    alarms = [minutes(table.alarm[at]) for table in outcomes.values()]
    print_table("The treadmill run: minute of the alarm", HEADINGS, [alarms])
    print(f"\n> {verdicts[at]}")


def minutes(seconds):
    return f"{seconds / 60:.0f}" if np.isfinite(seconds) else "–"


def other_sets():
    rows = []
    for path in (path for folder in OTHER_SETS for path in files(f"{folder}/*.csv")):
        run = mv.read(path)
        found = verdicts(run)
        alarms = [f"{v.alarm_stride:.0f}" if v.state == "changed" else v.state for v in found]
        said = found[-1] if found[-1].state == "changed" else ""
        rows.append([f"{path.parent.name}/{path.stem}", run.sizes["stride"], *alarms, said])
    head = ["File", "Strides", *HEADINGS, "`relevant` says"]
    print_table("Other recordings: stride of the alarm", head, rows)


def rank_correlation(x, y):
    """Spearman's, with the two-sided p-value from every possible pairing."""
    x, y = stats.zscore(stats.rankdata(x)), stats.zscore(stats.rankdata(y))
    if np.isnan(x).any():
        return "–"
    test = stats.permutation_test(
        (x,),
        lambda each, axis: (each * y).mean(axis=axis),
        permutation_type="pairings",
        n_resamples=50_000,
        random_state=0,
    )
    return f"{test.statistic:+.2f} (p = {test.pvalue:.2f})"


def fatigue():
    rows, alarms, rises, reached = [], [], [], []
    for path in files("field/fatigue/*.csv"):
        run = mv.read(path)
        rated = run["borg"].dropna("stride")
        borg, when = rated.values.astype(int), rated["time"].values
        own = np.nan_to_num([v.alarm_time for v in verdicts(run)], nan=np.inf)
        cells = [f"{minutes(t)} ({borg[when <= t][-1]})" if t < np.inf else "–" for t in own]
        rows.append([path.stem, minutes(float(run["time"][-1])), borg[0], borg[-1], *cells])
        alarms.append(own)
        rises.append(borg[-1] - borg[0])
        reached.append(when[borg >= SOMEWHAT_HARD].min(initial=np.inf))
    head = ["Worker", "Minutes", "First Borg", "Last Borg", *HEADINGS]
    print_table("Fatigue: minute of the alarm (the latest Borg rating by then)", head, rows)
    rows = [
        [heading, count(own < np.inf), rank_correlation(own, reached), rank_correlation(own, rises)]
        for heading, own in zip(HEADINGS, np.transpose(alarms), strict=True)
    ]
    head = ["Method", "Alarms", f"With the time to Borg {SOMEWHAT_HARD}", "With the rise in Borg"]
    print_table("Fatigue: rank correlation of the alarm's time, no alarm being last", head, rows)


if __name__ == "__main__":
    walks()
    watch_runs()
    other_sets()
    fatigue()
