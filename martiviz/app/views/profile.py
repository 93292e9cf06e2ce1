"""The runner's profile."""

import panel as pn

from martiviz.analysis.explain.sentences import profile_sentences
from martiviz.app import markup
from martiviz.app.charts.pane import ChartPane
from martiviz.app.models.focus import Focus
from martiviz.app.models.profiles import profile_chart, profile_table, verdict_profile
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import Text, card, stack
from martiviz.errors import InputError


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
        if focus.overview.answer.state != "changed":
            raise InputError(
                "A profile tells how a runner's movement changed, and this run raised no alarm. "
                "Overview shows how near each channel came to its margin."
            )
        profile, axis = verdict_profile(focus.overview), focus.axis
        self.words.put(
            markup.tag("h3", "How this runner changes"),
            markup.bullets(profile_sentences(profile, axis.moment)),
        )
        self.chart.object = profile_chart(profile.dropna(subset="alarm_stride"), axis)
        self._table.put(markup.table(profile_table(profile, axis)))
