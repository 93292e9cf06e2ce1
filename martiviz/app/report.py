"""A self-contained HTML report."""

import json
from dataclasses import replace

from bokeh.core.types import ID
from bokeh.embed import json_item
from bokeh.resources import Resources

from martiviz.analysis.explain.sentences import profile_sentences
from martiviz.app import markup, sentences, theme
from martiviz.app.charts.spec import Chart
from martiviz.app.charts.to_bokeh import Drawing, header
from martiviz.app.markup import Html, tag
from martiviz.app.models.comparisons import grid, shared_key
from martiviz.app.models.drifts import along_the_run, along_the_stride, drift_of
from martiviz.app.models.figures import channel_charts, settings_line
from martiviz.app.models.focus import Focus
from martiviz.app.models.profiles import profile_chart, profile_table, verdict_profile
from martiviz.app.models.standings import episodes_table, standings_table
from martiviz.errors import InputError
from martiviz.strides.conventions import run_title


def report(focus: Focus) -> str:
    """One page that opens from disk with no network: the verdict, its charts and the settings."""
    title, page = run_title(focus.run), _Page()
    notes = str(focus.run.attrs.get("notes", "")).splitlines()
    methods = dict.fromkeys(["relevant", focus.overview.settings.method])
    main = tag(
        "main",
        tag("h1", title),
        *_verdict(focus, page),
        *_profile(focus, page),
        *_published_test(focus, page),
        *([_heading("How the files were read"), _text(markup.bullets(notes))] if notes else []),
        *(tag("p", settings_line(focus, method), css="small") for method in methods),
        css="mv",
    )
    bokeh = Resources(mode="inline", components=["bokeh"]).js_raw
    head = tag(
        "head",
        Html('<meta charset="utf-8">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html('<link rel="icon" href="data:,">'),
        tag("title", f"martiviz: {title}"),
        tag("style", Html(theme.REPORT_CSS)),
        *(tag("script", Html(code)) for code in bokeh),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', main, page.script()), lang='en')}"


class _Page:
    """Gives each chart a place, and at the end the script that fills them all."""

    def __init__(self) -> None:
        self._items: list[object] = []

    def card(self, *charts: Chart, keyed: bool = True) -> Html:
        parts = []
        for chart in charts:
            place = f"chart-{len(self._items)}"
            self._items.append(json_item(Drawing(chart).figure, ID(place)))
            parts += [header(chart if keyed else replace(chart, layers=[])), tag("div", id=place)]
        return tag("div", *parts, css="card")

    def script(self) -> Html:
        items = json.dumps(self._items).replace("<", "\\u003c")  # a name cannot end the script
        return tag("script", Html(f"for (const item of {items}) Bokeh.embed.embed_item(item);"))


def _verdict(focus: Focus, page: _Page) -> list[Html]:
    overview, axis = focus.overview, focus.axis
    parts = [sentences.verdict(overview)]
    try:
        drift = drift_of(focus)
    except InputError as error:
        parts.append(markup.notice(error))
    else:
        parts.append(page.card(*along_the_run(focus, drift)))
        parts += map(page.card, along_the_stride(focus, drift))
    if len(overview.episodes):
        parts += [_heading("Episodes"), _text(episodes_table(overview, axis))]
    return [*parts, _heading("Every channel"), _text(standings_table(overview, axis))]


def _profile(focus: Focus, page: _Page) -> list[Html]:
    if focus.overview.answer.state != "changed":
        return []
    profile, axis = verdict_profile(focus.overview), focus.axis
    return [
        _heading("How this runner changes"),
        _text(markup.bullets(profile_sentences(profile, axis.moment))),
        page.card(profile_chart(profile.dropna(subset="alarm_stride"), axis)),
        _text(markup.table(profile_table(profile, axis))),
    ]


def _published_test(focus: Focus, page: _Page) -> list[Html]:
    overview, method = focus.overview, focus.overview.settings.method
    martingale, *others = map(page.card, channel_charts(focus))
    small = grid(focus)
    warnings = overview.warnings
    return [
        sentences.test_heading(method, sentences.tested(focus)),
        martingale,
        tag("div", *others[:2], css="pairs"),
        *others[2:],
        header(shared_key(small, "Channel by channel")),
        tag("div", *(page.card(chart, keyed=False) for chart in small), css="pairs"),
        markup.notice("About this test:", markup.bullets(warnings)) if warnings else Html(),
    ]


def _heading(words: str) -> Html:
    return tag("h3", words, css="section")


def _text(*children: object) -> Html:
    return tag("div", *children, css="card text")
