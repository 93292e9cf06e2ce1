"""A self-contained HTML report."""

from dataclasses import replace

from bokeh.embed import components
from bokeh.resources import Resources

from martiviz import __version__
from martiviz.analysis.explain.sentences import profile_sentences
from martiviz.analysis.explain.wording import capitalised
from martiviz.app import markup, sentences, theme
from martiviz.app.charts.curves import heat_chart, stacked_chart
from martiviz.app.charts.martingales import score_chart
from martiviz.app.charts.spec import Chart
from martiviz.app.charts.to_bokeh import Drawing, header
from martiviz.app.markup import Html, tag
from martiviz.app.models.comparisons import grid, neighbours, shared_key
from martiviz.app.models.focus import Focus
from martiviz.app.models.profiles import profile_chart, profile_table
from martiviz.strides.conventions import run_title


def channel_charts(focus: Focus) -> list[Chart]:
    """The charts that tell one channel's story."""
    charts = [
        focus.martingale_chart(),
        score_chart(focus.track, focus.axis),
        stacked_chart(focus.strides, focus.axis),
    ]
    return charts + ([] if focus.strides.phase is None else [heat_chart(focus.strides, focus.axis)])


def report(focus: Focus) -> str:
    """One page that opens from disk with no network: the verdicts, charts and settings."""
    overview, title = focus.overview, run_title(focus.run)
    own = channel_charts(focus)
    small = grid(neighbours(focus), focus.axis)
    charts = [*own, *small, profile_chart(overview.profile, focus.axis)]
    script, places = components([Drawing(chart).figure for chart in charts])
    headed = [*own, *(replace(chart, layers=[]) for chart in small), charts[-1]]
    cards = [
        tag("div", header(c), Html(at), css="card") for c, at in zip(headed, places, strict=True)
    ]

    def text(*children: object) -> Html:
        return tag("div", *children, css="card text")

    notes = str(focus.run.attrs.get("notes", "")).splitlines()
    settings = ", ".join(f"{name} = {value}" for name, value in overview.settings.attrs().items())
    main = tag(
        "main",
        tag("h1", title),
        sentences.whole_run(overview),
        markup.notice("Worth a look:", markup.bullets(overview.warnings))
        if overview.warnings
        else "",
        tag("h3", capitalised(focus.channel.name)),
        sentences.finished(focus),
        cards[0],
        tag("div", *cards[1:3], css="pairs"),
        *cards[3 : len(own)],
        tag("h3", "Every channel"),
        header(shared_key(small, f"Martingales, method {overview.settings.method}")),
        tag("div", *cards[len(own) : -1], css="pairs"),
        text(markup.channel_table(overview.side_by_side)),
        tag("h3", "How this runner changes"),
        text(markup.bullets(profile_sentences(overview.profile))),
        cards[-1],
        text(markup.channel_table(profile_table(overview.profile))),
        *([tag("h3", "How the files were read"), text(markup.bullets(notes))] if notes else []),
        tag("p", f"Made by martiviz {__version__} with {settings}.", css="small"),
        css="mv",
    )
    bokeh = Resources(mode="inline", components=["bokeh"]).js_raw
    head = tag(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        Html('<link rel="icon" href="data:,">'),
        tag("title", f"martiviz: {title}"),
        tag("style", Html(theme.REPORT_CSS)),
        *(tag("script", Html(code)) for code in bokeh),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', main, Html(script)), lang='en')}"
