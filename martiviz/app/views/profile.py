"""The runner's profile."""

import panel as pn

from martiviz.analysis.explain.sentences import profile_sentences
from martiviz.app import markup, sentences
from martiviz.app.charts.pane import ChartPane
from martiviz.app.models.focus import Focus
from martiviz.app.models.profiles import profile_chart, profile_table
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import Text, card, stack


class ProfileView(ResultView):
    """Which channels change first and most, on which side, and in what way.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import ProfileView
    >>> "left leg changed more" in ProfileView(mv.simulate_run(preset="asymmetric")).words.object
    True
    """

    def build(self) -> pn.Column:
        self.words, self.chart, self._table = Text(), ChartPane(), Text()
        return stack(card(self.words), card(self.chart, padded=False), card(self._table))

    def draw(self, focus: Focus) -> None:
        profile = focus.overview.profile
        self.words.put(
            markup.tag("h2", "How this runner changes"),
            markup.bullets(profile_sentences(profile)),
            sentences.small_print(focus.overview),
        )
        self.chart.object = profile_chart(profile, focus.axis)
        self._table.put(markup.channel_table(profile_table(profile)))
