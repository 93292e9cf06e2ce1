"""The form that corrects what was guessed about an uploaded file."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from martiviz.app import markup
from martiviz.app.models.upload import COLUMN_OVERRIDES, FILE_OVERRIDES, Upload
from martiviz.app.widgets import Text, card, control, flow
from martiviz.io import FilePreview
from martiviz.io.options import OVERRIDES

_LABELS = {"columns": "Holds", "rate_hz": "Rate (Hz)", "start_s": "Starts at (s)"}
_GUESSED = "as guessed"
_GRID = {"display": "grid", "grid-template-columns": "repeat(auto-fill, minmax(150px, 1fr))"}


class Corrections(pn.viewable.Viewer):
    """One field for each override of `read`. `changed` is called after each correction."""

    def __init__(self, changed: Callable[[], Any]) -> None:
        super().__init__()
        self._upload, self._changed, self._file, self._filling = Upload(), changed, "", False
        self.column = control(pn.widgets.Select, "Column", "The column to correct.")
        self.column.param.watch(self._fill, "value")
        self.fields = {name: self._field(name) for name in (*FILE_OVERRIDES, *COLUMN_OVERRIDES)}
        self._card = card(
            Text(markup.tag("h3", "Correct a guess")),
            Text(markup.tag("h4", "About one column")),
            flow(self.column, *(self.fields[name] for name in COLUMN_OVERRIDES), styles=_GRID),
            Text(markup.tag("h4", "About the whole file"), margin=(6, 0, 0, 0)),
            flow(*(self.fields[name] for name in FILE_OVERRIDES), styles=_GRID),
        )

    def put(self, upload: Upload, file: FilePreview) -> None:
        self._upload, self._file = upload, file.name
        columns = list(dict.fromkeys(map(str, file.columns["column"])))
        self.column.options = columns or self.column.options  # a failed read must stay mendable
        self._fill()

    def _field(self, name: str) -> Any:
        declared = OVERRIDES[name].metadata
        label, help = _LABELS.get(name, name.capitalize()), declared["help"]
        choices = ("1", "-1") if name == "sign" else declared["choices"]
        if choices:
            options = {_GUESSED: "", **{choice: choice for choice in choices}}
            field = control(pn.widgets.Select, label, help, options=options)
        else:
            field = control(pn.widgets.TextInput, label, help, placeholder=_GUESSED)
        field.param.watch(partial(self._correct, name), "value")
        return field

    def _key(self, name: str) -> str:
        return self._file if name in FILE_OVERRIDES else f"{self._file}:{self.column.value}"

    def _fill(self, *_: Any) -> None:
        self._filling = True
        for name, field in self.fields.items():
            field.value = self._upload.corrections.get(name, {}).get(self._key(name), "")
        self._filling = False

    def _correct(self, name: str, event: Any) -> None:
        if not self._filling:
            self._upload.correct(name, self._key(name), event.new.strip())
            self._changed()

    def __panel__(self) -> pn.Column:
        return self._card
