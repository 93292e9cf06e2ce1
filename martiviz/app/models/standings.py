"""Where each channel stands in the verdict, and the verdict's episodes, as tables."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from martiviz.analysis.explain import sizes, wording
from martiviz.analysis.overview import Overview
from martiviz.app import markup, theme
from martiviz.app.charts.track import TimeAxis
from martiviz.app.markup import Html, tag
from martiviz.app.models.focus import plain_names

_REACH = 3  # margins either side of rested that a gauge shows


class Standing(NamedTuple):
    name: str
    state: str
    words: str
    """The latest change with its period, or why there is none."""
    colour: str = theme.SLATE
    margin: str = "–"
    shares: tuple[float, ...] = ()
    """The band's lower end, the change and the band's upper end, in margins."""


def standings(overview: Overview, axis: TimeAxis) -> list[Standing]:
    """The channels that changed, and then the others; the furthest from rested first."""
    drift, names = overview.drift, plain_names(overview.act_on.channels)
    states = {
        name: "Changed" if np.isnan(episode.end_stride) else "Recovered"
        for episode in overview.episodes.itertuples()
        for name in episode.channels
    }
    quiet = "Cannot tell" if overview.answer.state == "unknown" else "None found"
    values = {name: each.values for name, each in drift.variables.items()}
    rows = []
    for i, channel in enumerate(overview.act_on.channels):
        name = wording.capitalised(names[channel.name])
        known = np.flatnonzero(np.isfinite(values["change"][:, i]))
        if not len(known):
            rows.append(Standing(name, "Not judged", str(channel["reason"])))
            continue
        low, size, high, since = (
            values[n][known[-1], i] for n in ("low", "change", "high", "since")
        )
        units, margin, phase, same_pace = (
            values[each][i] for each in ("units", "margin", "phase", "same_pace")
        )
        words = sizes.with_band(size, low, high, units) + sizes.place(phase, phase, axis.word)
        words += sizes.conditions(same_pace, False)
        period = axis.period(since, channel.strides[known[-1]])
        rows.append(
            Standing(
                name,
                states.get(channel.name, quiet),
                f"{wording.capitalised(words)}, {period}",
                theme.side_colour(channel.labels.get("side")),
                wording.amount(margin, units),
                tuple(np.array([low, size, high]) / margin) if margin else (),
            )
        )
    order = ["Changed", "Recovered", quiet, "Not judged"]
    return sorted(rows, key=lambda r: (order.index(r.state), -abs(r.shares[1]) if r.shares else 0))


def standings_table(overview: Overview, axis: TimeAxis) -> Html:
    heads = ("Channel", "Change", "Latest size", "Against its margin", "Margin")
    rows = (
        tag(
            "tr",
            tag("th", row.name, scope="row"),
            tag("td", row.state, css=row.state.lower().replace(" ", "-")),
            tag("td", row.words),
            tag("td", _gauge(row)),
            tag("td", row.margin, css="number"),
        )
        for row in standings(overview, axis)
    )
    head = tag("tr", *(tag("th", each) for each in heads))
    key = (
        "A dot is the latest size, and its bar the likely range. The grey part is the margin. "
        "These sizes cover only what was judged in the period beside them, so they can differ "
        "from the verdict's."
    )
    table = tag("table", tag("thead", head), tag("tbody", *rows), css="standings")
    return markup.join([tag("p", key, css="small"), table])


def episodes_table(overview: Overview, axis: TimeAxis, latest: str = "the end") -> Html:
    """An episode that has not ended lasts to `latest`."""
    episodes = overview.episodes
    columns = {
        heading: [axis.moment(at) if np.isfinite(at) else latest for at in episodes[name]]
        for heading, name in (
            ("from", "start_stride"),
            ("to", "end_stride"),
            ("alarm", "alarm_stride"),
        )
    }
    changes = [wording.capitalised(change) for change in episodes["change"]]
    return markup.table(pd.DataFrame(columns | {"change": changes}))


def _gauge(row: Standing) -> Html:
    if not row.shares:
        return Html()
    low, size, high = 50 + 50 * np.clip(row.shares, -_REACH, _REACH) / _REACH
    return tag(
        "div",
        tag("i", style=f"left:{low:.1f}%;width:{high - low:.1f}%"),
        tag("b", style=f"left:{size:.1f}%"),
        css="gauge",
        style=f"color:{row.colour};--margin:{50 / _REACH:.1f}%",
        role="img",
        **{"aria-label": f"{abs(row.shares[1]):.1f} times its margin"},
    )
