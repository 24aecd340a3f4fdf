"""A title, a slide for each finding with the finding as its heading, and one on how far to trust them."""

import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from pptx.enum.chart import XL_CHART_TYPE
from pptx.enum.text import MSO_AUTO_SIZE
from pptx.oxml import parse_xml
from pptx.shapes.placeholder import ChartPlaceholder, TablePlaceholder

from par_core.prose import trust
from par_core.prose.data import data_finding
from par_core.reporting.brief import Brief
from par_core.reporting.points import Point
from par_core.reporting.slides import text, theme
from par_core.reporting.slides.chart import NativeChart
from par_core.reporting.slides.estimators import estimator_points
from par_core.reporting.slides.panels import panels_of
from par_core.reporting.slides.table import tabulate
from par_core.reporting.slides.theme import Layout, Place, Theme

Paragraph = tuple[str, int]  # its text and its level
MOST_PANELS = 3
LONGEST_HEADING = 150  # characters, beyond which any further sentences go below the chart
SMALLEST_TEXT = 11  # points
# After a whole word or a figure, so that "St. Louis" is left in one piece.
SENTENCE_END = re.compile(r"(?:(?<=[a-z]{4}\.)|(?<=[\d%)”]\.)) (?=[A-Z])")


def deck(brief: Brief, title: str, made: str, checks: Sequence[str]) -> bytes:
    """The content of a .pptx file. `made` goes on the first slide, and `checks` in the notes of the last."""
    results, data = brief.results, brief.results.source.dataset
    slides = _Deck(title)
    scope = brief.scope if title == data.name else f"{data.name}: {brief.scope}"
    source = f"Source: {data.credit or data.name}"
    slides.add(
        theme.OPENING,
        [[(title, 0)], [(scope, 0), (data.credit, 1), (made, 1)]],
        [*results.analysis.notes.splitlines(), data_finding(data), *data.notes, source],
    )
    for point in [*estimator_points(results), *brief.found]:
        slides.add_point(point, source)
    slides.add(
        theme.PLAIN,
        [[(f"{trust.QUESTION} {brief.verdict}", 0)], [(each, 0) for each in brief.trust]],
        [trust.HOW_JUDGED, *checks, source],
    )
    return slides.content()


class _Deck:
    def __init__(self, title: str) -> None:
        self._theme, self._title = Theme(), text.clean(title)

    def add(self, layout: Layout, texts: list[list[Paragraph]], notes: Sequence[str]) -> Any:
        """`texts` fill the placeholders that have a kind, or in a slide of text alone all of them."""
        slide = self._theme.slide(layout)
        places = list(enumerate(layout.places))
        if len(texts) < len(places):
            places = [(index, place) for index, place in places if place.kind]
        left_out = []
        for (index, place), paragraphs in zip(places, texts, strict=True):
            left_out += _write(slide.placeholders[index], place, paragraphs)
        said = dict.fromkeys(filter(None, map(text.clean, [*left_out, *notes])))
        slide.notes_slide.notes_text_frame.text = "\n".join(said)
        if layout is not theme.OPENING:
            number = str(len(self._theme.presentation.slides))
            for place, words in ((theme.FOOTER, text.shortened(self._title, 75)), (theme.NUMBER, number)):
                footer = theme.parts("theme.xml").placeholder(place, 0, inherited=True, text=words)
                slide.shapes.element.append(parse_xml(str(footer)))
        return slide

    def add_point(self, point: Point, source: str) -> None:
        heading, rest = _split(point.sentence)
        said = list(filter(None, [rest, point.context, point.note]))
        notes = [point.sentence, *point.method, source]
        panels = panels_of(point.chart)[:MOST_PANELS] if point.chart else []
        if not panels and point.table is None:
            lines = [*(" ".join(each) for each in point.figures), *said]
            self.add(theme.PLAIN, [[(heading, 0)], [(each, 0) for each in lines]], notes)
            return
        beside = [(words, level) for each in point.figures for level, words in enumerate(each)]
        if beside:
            beside += [(each, 3) for each in said]
        elif said:
            beside = [(" ".join(said), 0)]
        layout = theme.layout_for(len(panels) or 1, bool(point.figures), bool(said))
        slide = self.add(layout, [[(heading, 0)], beside] if beside else [[(heading, 0)]], notes)
        for index, panel in enumerate(panels, start=1):
            holder = ChartPlaceholder(slide.placeholders[index].element, slide.shapes)
            frame = holder.insert_chart(XL_CHART_TYPE.LINE, NativeChart(panel, layout.places[index].width))
            frame.element.xpath(".//p:cNvPr")[0].set("descr", heading)  # for screen readers
        if not panels and point.table is not None:
            tabulate(
                TablePlaceholder(slide.placeholders[1].element, slide.shapes), layout.places[1], point.table
            )

    def content(self) -> bytes:
        presentation, file = self._theme.presentation, io.BytesIO()
        about = presentation.core_properties
        about.title = text.shortened(self._title, 255)
        about.author = about.last_modified_by = about.comments = ""
        about.created = about.modified = datetime.now(UTC)
        presentation.save(file)
        return file.getvalue()


def _split(finding: str) -> tuple[str, str]:
    """The heading, and any sentences that it has no room for."""
    finding = text.clean(finding)
    if len(finding) <= LONGEST_HEADING:
        return finding, ""
    for end in SENTENCE_END.finditer(finding, LONGEST_HEADING // 4):
        if finding.count("“", 0, end.start()) == finding.count("”", 0, end.start()):  # not inside a name
            return finding[: end.start()], finding[end.end() :]
    return finding, ""


def _write(shape: Any, place: Place, paragraphs: list[Paragraph]) -> list[str]:
    """Shrinks the text until it fits, and after that shortens it. Returns what is not shown whole."""
    whole = [(text.clean(words), level) for words, level in paragraphs if text.clean(words)]
    if not whole:
        shape.element.getparent().remove(shape.element)
        return []

    def fits(shown: list[Paragraph], scale: float) -> bool:
        sized = [(words, place.levels[level].size, place.levels[level].before) for words, level in shown]
        room = place.width - (theme.INDENT if place.levels[0].bullet else 0)
        if place.levels[0].bold:
            room /= text.BOLD
        return text.height(sized, room, scale) <= place.height

    least = min(1.0, SMALLEST_TEXT / min(place.levels[level].size for _, level in whole))
    scale = next((each for each in np.arange(1, least, -0.025) if fits(whole, each)), least)
    shown, longest = whole, max(len(words) for words, _ in whole)
    while not fits(shown, scale) and longest > 1:
        longest = int(0.9 * longest)
        shown = [(text.shortened(words, longest), level) for words, level in whole]

    frame = shape.text_frame
    for number, (words, level) in enumerate(shown):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        paragraph.text = words
        paragraph.level = level
    if scale < 1:
        frame.auto_size = MSO_AUTO_SIZE.TEXT_TO_FIT_SHAPE
        shape.element.xpath(".//a:normAutofit")[0].set("fontScale", str(round(100_000 * scale)))
    return [words for words, level in whole if (words, level) not in shown]
