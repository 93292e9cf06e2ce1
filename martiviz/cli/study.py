"""`martiviz study`."""

import inspect
from collections.abc import Callable
from typing import Any

import click
import pandas as pd

from martiviz import studies
from martiviz.analysis.settings import DEFAULTS, SPECS
from martiviz.cli.printing import format_option, print_table
from martiviz.cli.workers_option import workers_option

_OPTIONS: dict[str, tuple[Any, str]] = {
    "runs": (int, "Simulated runs for each row."),
    "seed": (int, "With --runs, it fixes the result."),
    "method": (click.Choice(SPECS["method"].choices), "The method."),
    "alpha": (float, "The share α of unchanged values above the cut-off."),
    "df_after": (float, "Degrees of freedom after the change; before it there are 20."),
    "change_at": (int, "Values before the change."),
    "n_strides": (int, "The length of the run, training included."),
    "n_training": (int, "Training strides: half for the reference, half for the calibration."),
    "size": (float, "The change, in stride-to-stride standard deviations."),
    "onset": (int, "The first changed stride.  [default: halfway through the monitored ones]"),
    "dependence": (float, "The correlation of neighbouring strides."),
}
_SETTINGS = ("alpha", "delta", "n_reference", "n_calibration", "score", "bound", "margin")
_LEFT_TO_CSV = ("runs", "simulated", "early_alarms")
_FORMS = {"share": "{:.2%}", "probability": "{:.2%}", "delay": "{:.0f}", "cusum": "{:.2f}"}


@click.group("study")
def command() -> None:
    """Reproduce the paper's simulations, compare the methods, or plan a recording."""


def _subcommand(name: str, study: Callable[..., pd.DataFrame], summary: str) -> None:
    """A command whose options are the arguments of `study`, and have its defaults."""
    parameters = inspect.signature(study).parameters

    def run(output_format: str, **given: Any) -> None:
        table = study(**{key: value for key, value in given.items() if value not in (None, ())})
        if output_format == "table":
            _print_for_reading(table)
        else:
            print_table(table, output_format)

    settings = _SETTINGS if "settings" in parameters else ()
    own = [each for each in parameters if each in _OPTIONS and each not in settings]
    options = [*(_option(parameters[each]) for each in own), *map(_setting, settings)]
    if "as_published" in parameters:
        flag = "--as-published/--as-detect"
        how = "Run paper as its tables did (LIL bound, counted from the first value), or as detect."
        options.append(click.option(flag, default=True, show_default=True, help=how))
    if "workers" in parameters:
        options.append(workers_option)
    for option in reversed([*options, format_option]):
        run = option(run)
    command.command(name, help=summary, short_help=summary)(run)


def _option(parameter: inspect.Parameter) -> Any:
    kind, meaning = _OPTIONS[parameter.name]
    default = parameter.default
    multiple = any(many in str(parameter.annotation) for many in ("Sequence", "Iterable"))
    meaning += " Repeat it for several." if multiple else ""
    if default is not None:
        shown = ", ".join(map(str, default)) if isinstance(default, tuple) else default
        meaning += f"  [default: {shown}]"
    return click.option(_flag(parameter.name), type=kind, multiple=multiple, help=meaning)


def _setting(name: str) -> Any:
    spec = SPECS[name]
    default = f"  [default: {DEFAULTS[name]}]" if name in ("alpha", "delta", "bound") else ""
    kind = click.Choice(spec.choices) if spec.choices else spec.kind
    return click.option(_flag(name), type=kind, help=spec.help + default)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _print_for_reading(table: pd.DataFrame) -> None:
    """Each figure with its error and the published one in one cell, under what all rows share."""
    if "runs" not in table:
        print_table(table, "table")
        return
    names = list(table)
    shared = [name for name in names[: names.index("runs")] if _is_constant(table[name])]
    facts = "".join(f", {name} {table[name].iloc[0]}" for name in shared)
    click.echo(f"Simulated: {table['runs'].iloc[0]:,} runs for each row{facts}\n")
    shown = {}
    for name in names:
        if f"{name}_se" in table:
            published = table.get(f"paper_{name}", [None] * len(table))
            cells = zip(table[name], table[f"{name}_se"], published, strict=True)
            shown[name] = [_cell(name, *each) for each in cells]
        elif not (name.endswith("_se") or name.startswith("paper_")):
            shown[name] = table[name]
    print_table(
        pd.DataFrame(shown).drop(columns=[*shared, *_LEFT_TO_CSV], errors="ignore"), "table"
    )
    click.echo("\n± is one Monte Carlo standard error.", nl=False)
    if "paper_mean_alarm" in table:
        is_published = table["paper_mean_alarm"].notna().any()
        click.echo(" The paper's figures are in brackets." if is_published else "")
    else:
        click.echo(" Delays are in strides; - means that too few runs alarm by the end.")


def _is_constant(column: pd.Series) -> bool:
    return bool(column.notna().all() and column.nunique() == 1)


def _cell(name: str, value: float, error: float, published: float | None) -> str:
    form = next((form for word, form in _FORMS.items() if word in name), "{:.1f}").format
    text = "-" if pd.isna(value) else form(value)
    text += f" ± {form(error)}" if error > 0 else ""
    return text if pd.isna(published) else f"{text} ({form(published)})"


_subcommand("scenarios", studies.scenarios, "The paper's four χ² scenarios, at three values of α.")
_subcommand("alpha-grid", studies.alpha_grid, "The paper's finer grid of α.")
_subcommand("cusum", studies.cusum_comparison, "The paper's comparison with CUSUM.")
_subcommand("alpha-curves", studies.alpha_curves, "The paper's choice-of-α curves.")
_subcommand("methods", studies.compare_methods, "All methods on three kinds of change.")
_subcommand("plan", studies.plan, "The false alarms and the delay to expect in a planned run.")
