"""Opening one's own files."""

import asyncio
from typing import Any

import panel as pn

from martiviz.analysis.explain.wording import capitalised
from martiviz.analysis.settings import DEFAULTS
from martiviz.app import markup, sentences, theme
from martiviz.app.markup import Html, tag
from martiviz.app.models.focus import Focus
from martiviz.app.models.upload import Upload, cut_charts, remarks
from martiviz.app.views.base import View
from martiviz.app.views.corrections import Corrections
from martiviz.app.widgets import ChartGrid, Text, button, card, control, flow, slider, stack
from martiviz.io import SUFFIXES, FilePreview, Preview
from martiviz.strides.conventions import run_title, stride_word

_MOST_COLUMNS = 60
_LEAST_TRAINING = 8  # strides for each of the reference and the calibration


class UploadView(View):
    """Drop files, see what was understood, correct it, and get the verdict.

    Examples
    --------
    >>> from martiviz.app import UploadView
    >>> UploadView().preview.files
    []
    """

    def build(self) -> pn.Column:
        self.upload, self.preview, self._key, self._reading = Upload(), Preview(), "", 0
        self._drop_zone = stack()
        self._renew_dropper({})
        self._held = Text(align="center")
        another = button(
            "Start another run",
            "Put these files away. Their run stays under Runner.",
            lambda: self._hold({}),
        )
        self._held_row = flow(another, self._held, visible=False)
        self.status, self._facts, self._columns, self._trained = Text(), Text(), Text(), Text()
        self.file = control(pn.widgets.Select, "File", "The file to look at or correct.", width=320)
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
        self.cuts, self.corrections = ChartGrid("380px"), Corrections(self.upload, self._read_soon)
        self._buttons = {
            "see": button("See the charts", "Open this run's verdict.", self._see, color="primary"),
            "shorten": button(
                "Train on fewer strides",
                "A quarter of the run for each of the reference and the calibration. The test is "
                "then less sensitive.",
                self._shorten,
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
            card(flow(self.file, remove, self._place_row, styles={"gap": "18px"}), self._facts),
            self.cuts,
            self.corrections,
            card(self._columns),
            visible=False,
        )
        invitation = Text(
            tag("h2", "Open your own run"),
            tag(
                "p",
                "Drop all the files of one run together: left and right, angles and forces, and "
                "Borg ratings. They stay in this tab.",
            ),
            tag("p", ", ".join(sorted(SUFFIXES)), css="small"),
        )
        actions = flow(*self._buttons.values())
        return stack(
            card(invitation, self._drop_zone, self._held_row),
            self.status,
            self._trained,
            actions,
            self._details,
        )

    def draw(self, focus: Focus) -> None:
        store, run = self.store, self.preview.run
        shown = run is not None and focus.run is run
        if self.preview.error:
            self.status.put(markup.notice(sentences.on_screen(self.preview.error), error=True))
        else:
            self.status.put(sentences.whole_run(focus.overview) if shown else "")
        self._buttons["see"].visible = shown
        refused = not shown and store.runner == self._key and store.baseline is None
        self._buttons["shorten"].visible = refused and self._quarter() >= _LEAST_TRAINING
        self._buttons["train"].visible = run is not None and store.baseline is not run
        self._buttons["untrain"].visible = store.baseline is not None
        self._trained.put(markup.notice(said) if (said := self._training()) else "")

    def _training(self) -> str:
        """The buttons here change how every later run is judged, and the settings are folded."""
        if self.store.baseline is not None:
            return f"Every run is now judged against {run_title(self.store.baseline)}."
        settings = self.store.focus.overview.settings
        if settings.n_calibration >= DEFAULTS["n_calibration"]:
            return ""
        return (
            f"Every run now trains on only {settings.n_reference} reference and "
            f"{settings.n_calibration} calibration strides. See Training, on the left."
        )

    def _renew_dropper(self, files: dict[str, Any]) -> None:
        """The browser's list of files cannot be edited from here, and is lost with the view.

        So the files are also listed under it, with buttons of their own.
        """
        self.dropper = pn.widgets.FileDropper(
            value=files,
            multiple=True,
            chunk_size=2_000_000,
            max_total_file_size="2000MB",
            previews=[],
            layout="compact",
            sizing_mode="stretch_width",
            margin=0,
        )
        self.dropper.param.watch(self._dropped, "value")
        self._drop_zone.objects = [self.dropper]

    def _hold(self, files: dict[str, Any]) -> None:
        """Read these files, by name, in place of those that were dropped."""
        self._renew_dropper(files)
        self._dropped()

    def _remove(self) -> None:
        self._hold(
            {name: each for name, each in self.upload.files.items() if name != self.file.value}
        )

    def _dropped(self, *_: Any) -> None:
        previous = set(self.upload.files)
        self.upload.take(self.dropper.value)
        if not previous & set(self.upload.files):
            self._key = ""  # a new run, rather than more or fewer files of the same one
        self._held.put(tag("p", f"In this run: {', '.join(self.upload.files)}", css="small"))
        self._held_row.visible = bool(self.upload.files)
        self._read_soon()

    def _read_soon(self) -> None:
        pn.state.execute(self.read)

    async def read(self) -> None:
        """Read the files on another thread, so that other tabs carry on."""
        self._reading = reading = self._reading + 1
        self.status.put(markup.notice("Reading…"))
        seen = await asyncio.to_thread(self.upload.read) if self.upload.files else Preview()
        if reading != self._reading:
            return
        self.preview = seen
        if seen.run is not None:
            self._key = self.store.offer(seen.run, self.upload.code, self._key)
            self.store.show(self._key)
        else:
            self.store.runner = self.store.shown  # or the refusal of an earlier file would stay
        self.file.options = [file.name for file in seen.files]
        self._details.visible = bool(seen.files)
        self._show_file()
        self.refresh()

    def _show_file(self, *_: Any) -> None:
        file = next((each for each in self.preview.files if each.name == self.file.value), None)
        if file is None:
            return
        self._facts.put(_facts(file))
        self._place_row.visible = file.signals is not None
        self.cuts.put(cut_charts(file, self.place.value / 100))
        self.corrections.put(file)
        columns = file.columns.sort_values("used", ascending=False, kind="stable")
        columns = columns.assign(used=columns["used"].map({True: "yes", False: "no"}))
        more = len(columns) - _MOST_COLUMNS
        self._columns.put(
            tag("h3", "Columns"),
            markup.table(columns.head(_MOST_COLUMNS)),
            tag("p", f"And {more:,} more.", css="small") if more > 0 else "",
        )

    def _quarter(self) -> int:
        return 0 if self.preview.run is None else self.preview.run.sizes["stride"] // 4

    def _see(self) -> None:
        self.store.view = "Verdict"

    def _shorten(self) -> None:
        self.store.settings.param.update(n_reference=self._quarter(), n_calibration=self._quarter())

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
