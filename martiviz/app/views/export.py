"""Taking results away."""

import io
from collections.abc import Callable
from functools import partial

import panel as pn

from martiviz.analysis.baselines import baseline
from martiviz.app import markup, sentences
from martiviz.app.charts.to_matplotlib import WIDTHS_MM
from martiviz.app.models import exports, figures
from martiviz.app.models.focus import Focus
from martiviz.app.report import report
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import Text, button, card, control, flow, stack
from martiviz.errors import InputError

_Make = Callable[[Focus], bytes]


def _baseline(focus: Focus) -> bytes:
    rested = focus.overview.baseline
    return exports.netcdf(rested or baseline(focus.run, **focus.overview.settings.changed()))


# For a paper: the file's name, what it holds, and how it is made for a format and a width.
_FIGURES = [
    ("drift.pdf", "The verdict and this channel's drift.", figures.drift_figure),
    ("drift.svg", "The same, with text that can be edited.", figures.drift_figure),
    ("figure.pdf", "This channel's martingale and scores.", figures.martingale_figure),
    ("figure.svg", "The same, with text that can be edited.", figures.martingale_figure),
]
# The others, by group.
_DOWNLOADS: dict[str, list[tuple[str, str, _Make]]] = {
    "For a spreadsheet": [
        ("episodes.csv", "Each stretch of changed movement.", exports.episodes_csv),
        ("drift.csv", "This channel's change from rested.", exports.drift_csv),
        ("summary.csv", "The chosen method, one row per channel.", exports.summary_csv),
        ("channel.csv", "This channel's martingale, as numbers.", exports.channel_csv),
        ("profile.csv", "The runner's profile.", exports.profile_csv),
    ],
    "To open again": [
        ("run.nc", "All the strides, as NetCDF.", lambda f: exports.netcdf(f.run)),
        ("result.nc", "Every result for this signal.", exports.result_netcdf),
        ("baseline.nc", "The rested strides, to judge later runs.", _baseline),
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
        self.width = control(
            pn.widgets.Select,
            "Figure width",
            "The width at which a journal prints it. The text is then 6 to 7 points.",
            options={f"{name} ({mm} mm)": mm for name, mm in WIDTHS_MM.items()},
            value=max(WIDTHS_MM.values()),
        )
        page = "report.html", "One page with the verdict and charts. It opens offline."
        shown = [(*page, lambda focus: report(focus).encode())]
        shown += [(name, help, partial(self._figure, name, make)) for name, help, make in _FIGURES]
        rows = [self._row(*row) for row in shown]
        groups = [card(Text(markup.tag("h3", "To show")), *rows, self.width, basis="280px")]
        groups += [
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

    def _figure(self, name: str, make: Callable[[Focus, str, float], bytes], focus: Focus) -> bytes:
        return make(focus, name.rpartition(".")[2], self.width.value)

    def _row(self, name: str, help: str, make: _Make) -> pn.Row:
        self.buttons[name] = button(name, "", partial(self._send, name, make), width=124)
        about = Text(markup.tag("p", help, css="small"), align="center")
        return flow(self.buttons[name], about, styles={"flex-wrap": "nowrap"})

    def _send(self, name: str, make: _Make) -> None:
        if self.store.refusal:  # the focus is still on an earlier run
            return
        try:
            contents = make(self.store.focus)
        except InputError as error:
            self._refusal.put(markup.notice(sentences.on_screen(str(error)), error=True))
            return
        self._refusal.put()
        self.sender.param.update(file=io.BytesIO(contents), filename=f"martiviz-{name}")
        self.sender._transfer()
