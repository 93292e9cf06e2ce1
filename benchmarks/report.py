"""Prints a measured figure beside its target."""

import time


def row(what, figure, target=None, unit="", at_least=False):
    verdict = ""
    if target is not None:
        met = figure >= target if at_least else figure <= target
        verdict = f"target {'≥' if at_least else '≤'} {target:g}  {'met' if met else 'MISSED'}"
    print(f"{what:62} {figure:10.3g} {unit:6} {verdict}", flush=True)


def best_of(repeats, call):
    """The shortest wall time in seconds, which is the least disturbed by other programs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)
