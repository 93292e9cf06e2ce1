"""`martiviz detect`."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import pandas as pd
import xarray as xr

from martiviz.analysis.core.methods import ACT_ON
from martiviz.analysis.explain import wording
from martiviz.analysis.overview import Overview
from martiviz.analysis.settings import Settings
from martiviz.cli.inputs import files_argument, load, naming
from martiviz.cli.printing import format_option, plain, print_aside, print_table, with_caveats
from martiviz.cli.read_options import read_options
from martiviz.cli.settings_options import settings_options
from martiviz.cli.workers_option import workers_option
from martiviz.errors import InputError
from martiviz.keyword_types import Overrides
from martiviz.strides.conventions import run_title

_WHOSE = f"The onset and the change are those that {ACT_ON} finds."
_ANY_CHANGE = "Whether anything differs at all, however little and whatever the pace:"


@click.command("detect")
@files_argument
@format_option
@workers_option
@settings_options
@read_options
def command(
    files: Sequence[Path],
    output_format: str,
    workers: int | str | None,
    settings: dict[str, Any],
    baseline: xr.Dataset | None,
    overrides: Overrides,
) -> None:
    """Print the verdict for each channel of a run, or of every run in a folder.

    Several FILES are parts of one run, and are merged by time. With none, it is the simulated
    runner. With a folder among them, each file in it and its subfolders is a run of its own; a
    bad file is reported and stops nothing.
    """
    if any(file.is_dir() for file in files):
        from martiviz.studies import cohort

        table = cohort(files, overrides=overrides, baseline=baseline, workers=workers, **settings)
        _print_cohort(table, output_format, Settings.of(settings))
        return
    run = load(files, overrides)
    with naming(files):
        overview = Overview(run, Settings.of(settings), baseline)
        if output_format == "table":
            _print_for_reading(overview)
        else:
            print_table(overview.summary, output_format)
            print_aside([*with_caveats(overview.answer), *_notes(overview)])


def _print_for_reading(overview: Overview) -> None:
    table, method = overview.side_by_side, overview.settings.method
    click.echo(plain(run_title(overview.run)))
    _print_paragraphs([with_caveats(overview.answer), [f"Each channel, method {method}. {_WHOSE}"]])
    print_table(table, "table")
    others = [
        each for each in dict.fromkeys([overview, overview.robust]) if each is not overview.act_on
    ]
    paragraphs = [
        [_ANY_CHANGE, *(f"Whole run, {each.settings.method}: {each.verdict}" for each in others)],
        [] if overview.act_on is overview else [overview.advice],
        [f"Check: {line}" for line in overview.warnings],
        _notes(overview),
        [wording.CAUTION],
    ]
    _print_paragraphs(paragraphs)


def _notes(overview: Overview) -> list[str]:
    return [f"Read as: {line}" for line in str(overview.run.attrs.get("notes", "")).splitlines()]


def _print_cohort(table: pd.DataFrame, output_format: str, settings: Settings) -> None:
    errors = table["error"][table["error"] != ""]
    if output_format != "table":
        print_table(table, output_format)
        runs = table[table["error"] == ""].drop_duplicates("file").to_dict("records")
        asides = ((run["file"], run[name]) for run in runs for name in ("caveats", "notes"))
        print_aside(f"{file}: {text}" for file, text in asides if text)
    elif len(errors) < len(table):
        _print_cohort_for_reading(table, settings)
    print_aside(f"martiviz: {error}" for error in errors)
    if len(errors) == len(table):
        raise InputError("No file could be analysed. Mend the faults above.")


def _print_cohort_for_reading(table: pd.DataFrame, settings: Settings) -> None:
    good = table[table["error"] == ""]
    n_good, n_files = good["file"].nunique(), table["file"].nunique()
    click.echo(f"{n_good} of {n_files} files analysed, method {settings.method}")
    names = table["file"].mask(table["simulated"].fillna(False), table["file"] + " (simulated)")
    table, good = table.assign(file=names), good.assign(file=names)
    runs = good.drop_duplicates("file")
    answers = (runs["file"] + ": " + runs["verdict"] + " " + runs["caveats"]).tolist()
    _print_paragraphs([[_tally(runs["state"])], answers, [f"Each channel. {_WHOSE}"]])
    prefixes = ["" if name == settings.method else f"{name}_" for name in ("robust", ACT_ON)]
    alarms = [f"{prefix}alarm_stride" for prefix in dict.fromkeys(["", *prefixes])]
    shown = table[["file", "channel", "n_strides", *alarms]].copy()
    for name in ("onset_stride", "change"):
        shown[name] = table[prefixes[-1] + name]
    shown["change"] = shown["change"].where(shown["change"] != "", table["reason"])
    shown.loc[table["error"] != "", "change"] = "not analysed"
    print_table(shown, "table")

    doubted = good["file"][good["checks"] != ""].nunique()
    risk = good["false_alarm_probability"].max() if settings.method == "paper" else float("nan")
    checks = f"Check: an assumption is in doubt in {doubted} of them; --format csv says which."
    _print_paragraphs(
        [
            []
            if settings.method == ACT_ON
            else [wording.advice(settings.method, settings.delta, risk)],
            [checks] if doubted else [],
            [wording.CAUTION],
        ]
    )


def _tally(states: pd.Series) -> str:
    changed, unknown = (int((states == state).sum()) for state in ("changed", "unknown"))
    untold = f", and {unknown} could not be judged" if unknown else ""
    return f"Whole runs, {ACT_ON}: the movement changed in {changed} of {len(states)}{untold}."


def _print_paragraphs(paragraphs: list[list[str]]) -> None:
    for lines in filter(None, paragraphs):
        click.echo()
        for line in lines:
            click.echo(textwrap.fill(plain(line), 160, subsequent_indent="  "))
