"""Page one: the answer, a few figures, at most two exhibits, and how far to trust them."""

from collections.abc import Sequence

from par_core.charts.series import counts_chart
from par_core.prose import trust
from par_core.prose.brief import scope_line
from par_core.reporting.points import Point, basis_in, doubts_in
from par_core.reporting.results import Results
from par_core.reporting.topics import TOPICS, Topic

MOST_EXHIBITS = 2


class Brief:
    """What the topics found. The slides show all of `found`; page one has `exhibits`, and the rest as `points`."""

    def __init__(self, results: Results, topics: Sequence[Topic] = TOPICS) -> None:
        items = [item for topic in topics for item in topic(results)]
        found = [item for item in items if isinstance(item, Point)]
        doubts = doubts_in(items)
        self.results, self.scope = results, scope_line(results.source.dataset)
        self.verdict = trust.verdict(bool(found), doubts)
        self.trust = list(dict.fromkeys([*doubts, *basis_in(items)]))
        if results.source.scenario is not None:
            self.trust.insert(0, trust.SIMULATED)
        self.found = found or [
            Point(trust.NO_ANSWER, counts_chart(results.data.counts), note=results.series or "")
        ]
        self.answer = self.found[0].sentence
        self.exhibits: list[Point] = []
        self.points: list[str] = []
        for point in self.found:
            illustrated = (point.chart or point.table is not None) and not point.minor
            if illustrated and len(self.exhibits) < MOST_EXHIBITS:
                self.exhibits.append(point)
            else:
                self.points.append(point.sentence)
        self.figures = next((point.figures for point in self.exhibits if point.figures), [])
