"""The figures that Basu and Proksch report (arXiv:2306.01566, section "Simulations").

Each is from 10,000 runs: the mean alarm position, its sd, its sd without early alarms, and the
count of early alarms. Keys are α, the degrees of freedom after the change, and its position.
"""

import math

Reported = dict[tuple[float, float, int], tuple[float, ...]]

RUNS = 10_000

SCENARIOS: Reported = {
    (0.5, 36, 15_000): (15556.598, 800.347, 230.683, 149),
    (0.5, 30, 15_000): (15632.6317, 812.636, 261.8841, 150),
    (0.5, 27, 15_000): (15769.035, 869.8, 327.269, 142),
    (0.5, 25, 15_000): (15999.196, 991.52, 428.065, 169),
    (0.25, 36, 15_000): (15332.092, 528.614, 139.63, 185),
    (0.25, 30, 15_000): (15439.279, 566.91, 187.589, 185),
    (0.25, 27, 15_000): (15595.733, 566.919, 263.598, 198),
    (0.25, 25, 15_000): (15850.357, 738.53, 381.25, 178),
    (0.05, 36, 15_000): (15175.351, 650.412, 77.481, 249),
    (0.05, 30, 15_000): (15327.588, 646.26, 154.4, 244),
    (0.05, 27, 15_000): (15565.188, 708.175, 269.389, 268),
    (0.05, 25, 15_000): (15930.514, 849.81, 462.32, 246),
}

ALPHA_GRID: Reported = {
    (0.2, 25, 15_000): (15845.278, 920, 384.462, 317),
    (0.22, 25, 15_000): (15850.392, 467.875, 358.826, 163),
    (0.25, 25, 15_000): (15832, 466.671, 372.87, 66),
    (0.3, 25, 15_000): (15850.993, 554.145, 363.214, 91),
    (0.36, 25, 15_000): (15895, 1027.735, 382.822, 159),
    (0.45, 25, 15_000): (15916, 811.16, 416.933, 134),
    (0.5, 25, 15_000): (16004, 808.657, 443.6289, 69),
}

# These end with CUSUM's mean estimate. With no early alarm, the paper gives one sd only.
CUSUM: Reported = {
    (0.25, 25, 5_000): (5121.9596, 25.07376, math.nan, 0, 5000.1484),
    (0.1, 25, 5_000): (5121.1066, 22.97, math.nan, 0, 5000.1498),
    (0.5, 25, 5_000): (5127.3645, 38.65057, math.nan, 0, 5000.14),
    (0.25, 25, 15_000): (15467.4207, 954.01, 225.934, 148, 15000.1626),
    (0.1, 25, 15_000): (15459.1764, 864.26, 236.69, 148, 15000.1432),
    (0.5, 25, 15_000): (15477.0819, 876.81, 228.02, 163, 15000.1432),
    (0.25, 25, 25_000): (24781.1254, 2279.1626, 157.053089, 678, 25000.1659),
    (0.1, 25, 25_000): (24745.155, 2393.28, 153.81, 691, 25000.1454),
    (0.5, 25, 25_000): (24783.6333, 2265.55, 169.579, 687, 25000.136),
}


def columns(reported: Reported, key: tuple[float, float, int]) -> dict[str, float]:
    """The paper's figures for one row, named as ours are. NaN where it has no such row."""
    mean, sd, sd_without_early, early, *cusum = reported.get(
        key, [math.nan] * len(next(iter(reported.values())))
    )
    return {
        "paper_mean_alarm": mean,
        "paper_sd_alarm": sd,
        "paper_sd_without_early": sd_without_early,
        "paper_early_share": early / RUNS,
        **({"paper_mean_cusum": cusum[0]} if cusum else {}),
    }
