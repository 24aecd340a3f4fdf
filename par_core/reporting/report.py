"""The report: a one-page brief and the appendix that its author chose, as one HTML file or as tables."""

from datetime import date
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from par_core.charts import base
from par_core.charts.tables import TABLE_CSS, data_table, html_table
from par_core.data.writing import write_whole
from par_core.prose.cautions import caveats_of
from par_core.prose.checks import checks_finding
from par_core.prose.trust import QUESTION
from par_core.reporting.appendix import PARTS, Section, on_offer
from par_core.reporting.brief import Brief
from par_core.reporting.results import Results

if TYPE_CHECKING:
    from jinja2 import Template

MOST_ROWS = 60  # of a table in the HTML file; the workbook has them all
LONGEST_NOTES, MOST_NOTE_LINES = 500, 5  # on page one; longer notes follow it


class Report(Results):
    @property
    def title(self) -> str:
        return self.analysis.title.strip() or self.source.dataset.name

    @cached_property
    def brief(self) -> Brief:
        return Brief(self)

    @cached_property
    def sections(self) -> list[Section]:
        """The appendix."""
        names = [name for name in on_offer(self.analysis) if name in self.analysis.sections]
        return [section for name in names for section in PARTS[name].sections(self)]

    @property
    def findings(self) -> list[str]:
        return [*(each.sentence for each in self.brief.exhibits), *self.brief.points]

    @property
    def caveats(self) -> list[str]:
        technical = [caution for section in self.sections for caution in section.cautions]
        return list(dict.fromkeys([self.brief.verdict, *self.brief.trust, *technical]))

    def tables(self, others: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """For a workbook, with any other tables that the report does not have."""
        words = {
            "Findings": pd.DataFrame({self.title: [*filter(None, [self.analysis.notes]), *self.findings]}),
            "Caveats": pd.DataFrame({"Caveat": self.caveats}),
        }
        numbers = {name: table for section in self.sections for name, table in section.tables.items()}
        numbers |= {name: table for name, table in others.items() if name not in numbers}
        return {**words, **numbers, "Data": data_table(self.source.dataset, self.fit)}

    @property
    def made(self) -> str:
        return f"Made with PAR Lab on {date.today().day} {date.today():%B %Y}."

    @property
    def checks(self) -> list[str]:
        """What an analyst would say of the model."""
        return [checks_finding(self.diagnosis), *caveats_of(self.fit)]

    def slides(self) -> bytes:
        """The brief as a PowerPoint file."""
        from par_core.reporting.slides.deck import deck

        return deck(self.brief, self.title, self.made, self.checks)

    def write(self, name: str) -> None:
        """Slides if the name ends in .pptx, and otherwise HTML."""
        write_whole(name, self.slides() if name.lower().endswith(".pptx") else self.html())

    def html(self, preview: bool = False) -> str:
        """A preview is the same page, but borrows Plotly's 5 MB from the page that frames it."""
        from plotly.offline import get_plotlyjs

        notes = self.analysis.notes.strip()
        return _template().render(
            report=self,
            brief=self.brief,
            notes=notes,
            notes_fit=len(notes) <= LONGEST_NOTES and len(notes.splitlines()) <= MOST_NOTE_LINES,
            question=QUESTION,
            table=lambda frame: html_table(frame.head(MOST_ROWS)),
            most_rows=MOST_ROWS,
            lettered=lambda chart: base.lettered(chart, 12),
            table_css=TABLE_CSS,
            plotly="" if preview else get_plotlyjs(),
            player=base.PLAYER,
        )


@cache
def _template() -> "Template":
    from jinja2 import Environment

    text = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    return Environment(autoescape=True).from_string(text)
