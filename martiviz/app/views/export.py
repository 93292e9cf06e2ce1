"""Taking results away."""

import io
from collections.abc import Callable
from functools import partial

import panel as pn

from martiviz.analysis.baselines import baseline
from martiviz.app import markup, sentences
from martiviz.app.charts.to_matplotlib import figure_bytes
from martiviz.app.models import exports
from martiviz.app.models.focus import Focus
from martiviz.app.report import channel_charts, report
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import Text, button, card, flow, stack
from martiviz.errors import InputError


def _figure(file_format: str, focus: Focus) -> bytes:
    return figure_bytes(channel_charts(focus), *sentences.caption(focus), file_format)


def _baseline(focus: Focus) -> bytes:
    rested = focus.overview.baseline
    return exports.netcdf(rested or baseline(focus.run, **focus.overview.settings.changed()))


# By group: the file's name, what it holds, and how it is made.
_DOWNLOADS: dict[str, list[tuple[str, str, Callable[[Focus], bytes]]]] = {
    "To show": [
        (
            "report.html",
            "One page with verdicts and charts. It opens offline.",
            lambda f: report(f).encode(),
        ),
        ("figure.pdf", "This channel's charts, sized for a paper.", partial(_figure, "pdf")),
        ("figure.svg", "The same, with text that can be edited.", partial(_figure, "svg")),
    ],
    "For a spreadsheet": [
        ("summary.csv", "One row per channel: its alarm and what changed.", exports.summary_csv),
        ("channel.csv", "This channel, stride by stride.", exports.channel_csv),
        ("profile.csv", "The runner's profile.", exports.profile_csv),
    ],
    "To open again": [
        ("run.nc", "All the strides, as NetCDF.", lambda f: exports.netcdf(f.run)),
        ("result.nc", "Every result for this signal.", lambda f: exports.netcdf(f.channel.result)),
        ("baseline.nc", "The rested strides, to judge a later run by.", _baseline),
    ],
}


class ExportView(ResultView):
    """Downloads, and the Python that reproduces what is on screen.

    Examples
    --------
    >>> from martiviz.app import ExportView
    >>> "plots.martingale" in ExportView().code.object
    True
    """

    def build(self) -> pn.Column:
        self.code, self._refusal = Text(), Text()
        # Panel's own download button ignores the keyboard and cannot refuse, so it stays hidden.
        self.sender = pn.widgets.FileDownload(visible=False)
        self.buttons: dict[str, pn.widgets.Button] = {}
        groups = [
            card(Text(markup.tag("h3", group)), *(self._row(*row) for row in rows), basis="280px")
            for group, rows in _DOWNLOADS.items()
        ]
        return stack(self._refusal, flow(*groups), card(self.code), self.sender)

    def draw(self, focus: Focus) -> None:
        self.code.put(
            markup.tag("h3", "The same in Python"),
            markup.tag("pre", exports.snippet(self.store), tabindex="0"),
            markup.tag(
                "p",
                "In a browser, the page's address holds the settings too: copy it to come back "
                "to them. It never holds your data.",
                css="small",
            ),
        )

    def _row(self, name: str, help: str, make: Callable[[Focus], bytes]) -> pn.Row:
        self.buttons[name] = button(name, help, partial(self._send, name, make), width=116)
        about = Text(markup.tag("p", help, css="small"), align="center")
        return flow(self.buttons[name], about, styles={"flex-wrap": "nowrap"})

    def _send(self, name: str, make: Callable[[Focus], bytes]) -> None:
        if self.store.refusal:  # the focus is still on an earlier run
            return
        try:
            contents = make(self.store.focus)
        except InputError as error:
            self._refusal.put(markup.notice(error, error=True))
            return
        self._refusal.put()
        self.sender.param.update(file=io.BytesIO(contents), filename=f"martiviz-{name}")
        self.sender._transfer()
