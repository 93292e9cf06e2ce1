"""Opening one's own files."""

import asyncio
from typing import Any

import numpy as np
import panel as pn

from martiviz.analysis.explain.wording import capitalised
from martiviz.app import markup, sentences, theme
from martiviz.app.browser import is_served
from martiviz.app.browser.dropper import Dropper
from martiviz.app.markup import Html, tag
from martiviz.app.models.focus import Focus
from martiviz.app.models.upload import Upload, columns_table, cut_charts, remarks, shorter_training
from martiviz.app.views.base import View
from martiviz.app.views.corrections import Corrections
from martiviz.app.widgets import ChartGrid, Text, button, card, control, flow, hold, slider, stack
from martiviz.io import SUFFIXES, FilePreview, Preview
from martiviz.io.options import OVERRIDES
from martiviz.strides.conventions import run_title, stride_word

_ORDERS = {
    "Let their clocks decide": None,
    "Follow each other": True,
    "Were recorded together": False,
}
_MOST_COLUMNS = 60


class UploadView(View):
    """Drop files, see what was understood, correct it, and get the verdict.

    Examples
    --------
    >>> from martiviz.app import UploadView
    >>> UploadView().preview.files
    []
    """

    @property
    def upload(self) -> Upload:
        return self.store.upload

    @property
    def preview(self) -> Preview:
        return self.upload.preview

    def build(self) -> pn.Column:
        self._reading, self._drawn = 0, Preview()
        self.dropper = Dropper(lambda files: self._hold(self.upload.files | files))
        self.store.param.watch(self.refresh, "upload")
        self._held = Text(align="center")
        another = button(
            "Start another run",
            "Put these files away. Their run stays under Runner.",
            lambda: self._hold({}),
        )
        self.order = control(
            pn.widgets.Select,
            "Files with the same channels",
            OVERRIDES["consecutive"].metadata["help"],
            options=list(_ORDERS),
            width=260,
        )
        self.order.param.watch(self._set_order, "value")
        another.align = self._held.align = "end"
        self._held.styles = {"flex": "1 1 200px"}
        self._held_row = flow(self.order, another, self._held, visible=False)
        self.status, self._facts, self._columns, self._trained = Text(), Text(), Text(), Text()
        self.file = control(
            pn.widgets.Select,
            "File",
            "The file to look at or correct.",
            styles={"flex": "1 1 180px", "max-width": "320px"},
        )
        self.place, self._place_row = slider(
            pn.widgets.IntSlider,
            "Close-up at (% of the file)",
            "Move along the recording to check the cuts.",
            end=100,
            value=50,
            width=280,
            bar_color=theme.SLATE,
        )
        self.file.param.watch(self._show_file, "value")
        self.place.param.watch(self._show_file, "value_throttled")
        self.cuts, self.corrections = ChartGrid("380px"), Corrections(self._read_soon)
        self._buttons = {
            "see": button("See the charts", "Open this run's verdict.", self._see, color="primary"),
            "shorten": button(
                "Train on fewer strides",
                "For this run alone: a quarter of it for each of the reference and the "
                "calibration. The test is then less sensitive.",
                lambda: self._train_on(shorter_training(self.preview.run)),
            ),
            "lengthen": button(
                "Train as usual", "Go back to the settings' training.", lambda: self._train_on(0)
            ),
            "train": button(
                "Use as the baseline", "Judge other runs against this rested one.", self._train
            ),
            "untrain": button(
                "Drop the baseline", "Train on each run's own first strides again.", self._untrain
            ),
        }
        remove = button("Remove", "Read the run without this file.", self._remove, align="end")
        self._details = stack(
            card(
                flow(self.file, remove, self._place_row, styles={"gap": "10px 18px"}), self._facts
            ),
            self.cuts,
            card(self._columns),
            self.corrections,
            visible=False,
        )
        invitation = Text(
            tag("h2", "Open your own run"),
            tag(
                "p",
                "Drop a watch file, or all the files of one trial together: left and right, angles "
                "and forces, and Borg ratings. They stay in this tab.",
            ),
            tag("p", ", ".join(sorted(SUFFIXES)), css="small"),
        )
        self._actions = flow(*self._buttons.values())
        return stack(
            card(invitation, self.dropper, self._held_row),
            self.status,
            self._trained,
            self._actions,
            self._details,
        )

    def draw(self, focus: Focus) -> None:
        store, run = self.store, self.preview.run
        chosen = run is not None and store.runner == self.upload.runner
        if self.preview.error:
            self.status.put(markup.notice(sentences.on_screen(self.preview.error), error=True))
        else:
            self.status.put(sentences.answer(store, brief=True) if chosen or store.refusal else "")
        shortened = store.sources[store.runner].n_training if chosen else 0
        no_verdict = chosen and (store.refusal or focus.overview.answer.state == "unknown")
        usual = focus.overview.settings.n_calibration if chosen and not store.refusal else np.inf
        too_short = no_verdict and store.baseline is None and not shortened
        visible = {
            "see": chosen and not store.refusal,
            "shorten": too_short and 0 < shorter_training(run) < usual,
            "lengthen": shortened,
            "train": run is not None and store.baseline is not run,
            "untrain": store.baseline is not None,
        }
        for name, each in self._buttons.items():
            each.visible = bool(visible[name])
        self._actions.visible = any(visible.values())
        if store.baseline is not None:
            said = f"Every run is now judged against {run_title(store.baseline)}."
        else:
            said = f"This run alone trains on {shortened} + {shortened} strides." * bool(shortened)
        self._trained.put(markup.notice(said) if said else "")
        self._held.put(tag("p", f"In this run: {', '.join(self.upload.files)}", css="small"))
        self._held_row.visible = bool(self.upload.files)
        self.order.visible = len(self.upload.files) > 1
        self.order.value = next(k for k, v in _ORDERS.items() if v is self.upload.consecutive)
        if self._drawn is not self.preview:
            self._drawn = self.preview
            names = [file.name for file in self.preview.files]
            kept = self.file.value if self.file.value in names else next(iter(names), None)
            self.file.param.update(options=names, value=kept)
            self._details.visible = bool(self.preview.files)
            self._show_file()

    def _hold(self, files: dict[str, Any]) -> None:
        """Read these files, by name, in place of those that were dropped."""
        self.upload.take(files)
        self._read_soon()

    def _set_order(self, event: Any) -> None:
        if _ORDERS[event.new] is not self.upload.consecutive:
            self.upload.consecutive = _ORDERS[event.new]
            self._read_soon()

    def _remove(self) -> None:
        self._hold(
            {name: each for name, each in self.upload.files.items() if name != self.file.value}
        )

    def _read_soon(self) -> None:
        if is_served():
            pn.state.execute(self.read)
        else:  # a notebook has no other tabs to serve, and its kernel may run no event loop here
            self._take(self.upload.read())

    async def read(self) -> None:
        """Read the files on another thread, so that other tabs carry on."""
        self._reading = reading = self._reading + 1
        self.status.put(markup.working("Reading…"))
        self._actions.visible = False
        seen = await asyncio.to_thread(self.upload.read)
        if reading == self._reading:
            self._take(seen)

    def _take(self, seen: Preview) -> None:
        store, upload = self.store, self.upload
        upload.preview = seen
        with hold():
            if seen.run is not None:
                upload.runner = store.offer(seen.run, upload.code, upload.runner)
                store.show(upload.runner)
            elif store.refusal:
                store.show(store.shown)  # or the refusal of an earlier file would stay
            self.refresh()

    def _show_file(self, *_: Any) -> None:
        file = next((each for each in self.preview.files if each.name == self.file.value), None)
        if file is None:
            return
        self._facts.put(_facts(file))
        self._place_row.visible = file.signals is not None
        self.cuts.put(cut_charts(file, self.place.value / 100))
        self.corrections.put(self.upload, file)
        columns = columns_table(file)
        more = len(columns) - _MOST_COLUMNS
        self._columns.put(
            tag("h3", "Columns"),
            markup.table(columns.head(_MOST_COLUMNS)),
            tag("p", f"And {more:,} more.", css="small") if more > 0 else "",
        )

    def _see(self) -> None:
        self.store.view = "Verdict"

    def _train_on(self, n_strides: int) -> None:
        store, runner = self.store, self.upload.runner
        store.sources = store.sources | {
            runner: store.sources[runner]._replace(n_training=n_strides)
        }
        store.show(runner)
        self.refresh()

    def _train(self) -> None:
        self.store.baseline = self.preview.run
        self.refresh()

    def _untrain(self) -> None:
        self.store.baseline = None
        self.refresh()


def _facts(file: FilePreview) -> Html:
    facts = [capitalised(file.format or "not recognised")]
    facts += [f"{file.rate_hz:.4g} Hz"] if file.rate_hz else []
    if file.run is not None:
        facts.append(f"{file.run.sizes['stride']:,} {stride_word(file.run)}s")
    notes = markup.bullets(lines) if (lines := remarks(file)) else ""
    return markup.join([tag("h3", ", ".join(facts)), notes])
