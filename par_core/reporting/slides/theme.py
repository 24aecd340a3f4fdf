"""An empty 16:9 presentation in PAR Lab's colours, and its layouts. Lengths are in points."""

import re
from colorsys import rgb_to_hsv
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pptx
from jinja2 import Environment
from pptx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import qn
from pptx.parts.slide import SlideLayoutPart
from pptx.util import Pt

from par_core.charts import base

WIDTH, HEIGHT = 960, 540
MARGIN, GAP, INDENT = 44, 20, 22
ACCENTS = [base.BLUE, base.ORANGE, base.GREEN, base.PURPLE, base.RED, base.VIOLET]
GREY = "grey"  # the text's colour, lightened
FIRST_LAYOUT_ID = 2**31 + 1  # the master has the one before


class Color(NamedTuple):
    name: str  # in the theme
    opacity: float = 1.0


class Level(NamedTuple):
    """The look of one level of a placeholder's paragraphs."""

    size: float
    before: float = 0
    color: str = "tx1"
    bold: bool = False
    bullet: bool = False


class Place(NamedTuple):
    """A placeholder. Without a kind it takes any content, such as a chart or a table."""

    name: str
    kind: str
    left: float
    top: float
    width: float
    height: float
    levels: tuple[Level, ...] = ()
    anchor: str = "t"


class Layout(NamedTuple):
    name: str
    kind: str  # by which PowerPoint finds its like in another theme
    places: tuple[Place, ...]  # the title first


FULL = WIDTH - 2 * MARGIN
SIDE, CAPTION = 220, 46
TITLE = Place("Title", "title", MARGIN, 24, FULL, 92, (Level(24, bold=True),), "ctr")
BODY = Place(
    "Content", "", MARGIN, 128, FULL, 368, (Level(20, 10, bullet=True), Level(16, 8, "tx2", bullet=True))
)
SMALL = (Level(10, color="tx2"),)
FOOTER = Place("Footer", "ftr", MARGIN, 506, FULL - 80, 20, SMALL, "ctr")
NUMBER = Place("Slide Number", "sldNum", WIDTH - MARGIN - 60, 506, 60, 20, SMALL, "ctr")
# A figure's label, its value and its detail, and then any sentence.
FIGURES = (Level(14, 12, "tx2"), Level(30, 0, "accent1", True), Level(13, 0, "tx2"), Level(14, 16))
OPENING = Layout(
    "Title Slide",
    "title",
    (
        Place("Title", "ctrTitle", 80, 80, WIDTH - 160, 196, (Level(40, bold=True),), "b"),
        Place("Subtitle", "subTitle", 80, 304, WIDTH - 160, 180, (Level(20, 6, "tx2"), Level(14, 6, "tx2"))),
    ),
)
PLAIN = Layout("Title and Content", "obj", (TITLE, BODY))


def layout_for(exhibits: int, figures: bool, caption: bool) -> Layout:
    """Exhibits side by side, with key figures to their right or else a caption below."""
    area, name = BODY, "Content" if exhibits == 1 else f"{exhibits} Contents"
    text = []
    if figures:
        area, name = BODY._replace(width=FULL - SIDE - GAP), f"{name} with Figures"
        text = [Place("Figures", "body", WIDTH - MARGIN - SIDE, BODY.top, SIDE, BODY.height, FIGURES)]
    elif caption:
        area, name = BODY._replace(height=BODY.height - CAPTION - 6), f"{name} with Caption"
        top = BODY.top + BODY.height - CAPTION
        text = [Place("Caption", "body", MARGIN, top, FULL, CAPTION, (Level(16, color="tx2"),))]
    elif exhibits == 1:
        return PLAIN
    step = (area.width + GAP) / exhibits
    cells = [area._replace(left=MARGIN + step * at, width=step - GAP) for at in range(exhibits)]
    return Layout(name, "objTx" if exhibits == 1 else "", (TITLE, *cells, *text))


def theme_color(css: Any) -> Color:
    """The theme's nearest in hue to one of the charts' colours, so that another theme recolours it."""
    red, green, blue, opacity = _channels(css if isinstance(css, str) else base.BLUE)
    if max(red, green, blue) - min(red, green, blue) < 30:
        return Color(GREY, opacity)
    hue = rgb_to_hsv(red, green, blue)[0]
    turns = [abs(hue - rgb_to_hsv(*_channels(accent)[:3])[0]) for accent in ACCENTS]
    distances = [min(turn, 1 - turn) for turn in turns]
    return Color(f"accent{1 + distances.index(min(distances))}", opacity)


def _channels(css: str) -> list[float]:
    """Red, green, blue and opacity."""
    given = bytes.fromhex(css[1:]) if css.startswith("#") else re.findall(r"[\d.]+", css)
    return [*map(float, given), 1.0][:4]


@cache
def parts(file: str) -> Any:
    """The macros of one of this folder's templates. They escape all text."""
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.globals |= {"emu": Pt, "GREY": GREY, "INDENT": INDENT}
    return environment.from_string(Path(__file__).with_name(file).read_text(encoding="utf-8")).module


class Theme:
    """python-pptx's own template is 4:3, so its master and theme are rewritten and its layouts replaced."""

    def __init__(self) -> None:
        self.presentation: Any = pptx.Presentation()
        self.presentation.slide_width, self.presentation.slide_height = Pt(WIDTH), Pt(HEIGHT)
        self.presentation.element.find(qn("p:sldSz")).attrib.pop("type", None)
        self._master = self.presentation.slide_master
        self._layouts: dict[Layout, Any] = {}
        for layout in list(self._master.slide_layouts):
            self._master.slide_layouts.remove(layout)
        xml = parts("theme.xml")
        body = BODY._replace(kind="body")
        for part in parse_xml(str(xml.master([TITLE, body, FOOTER, NUMBER]))):
            self._master.element.replace(self._master.element.find(part.tag), part)
        theme = self._master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
        theme.blob = str(xml.theme(ACCENTS)).strip().encode()

    def slide(self, layout: Layout) -> Any:
        """A new last slide. Its placeholders are numbered as the layout's places are."""
        if layout not in self._layouts:
            self._layouts[layout] = self._added(layout)
        return self.presentation.slides.add_slide(self._layouts[layout])

    def _added(self, layout: Layout) -> Any:
        package, master = self.presentation.part.package, self._master
        name = package.next_partname("/ppt/slideLayouts/slideLayout%d.xml")
        element = parse_xml(str(parts("theme.xml").layout(layout, [TITLE, BODY], [FOOTER, NUMBER])))
        part = SlideLayoutPart(name, CONTENT_TYPE.PML_SLIDE_LAYOUT, package, element)
        part.relate_to(master.part, RELATIONSHIP_TYPE.SLIDE_MASTER)
        link = master.part.relate_to(part, RELATIONSHIP_TYPE.SLIDE_LAYOUT)
        listed = master.element.get_or_add_sldLayoutIdLst()
        attributes = {"id": str(FIRST_LAYOUT_ID + len(listed)), qn("r:id"): link}
        listed.append(listed.makeelement(qn("p:sldLayoutId"), attributes))
        return part.slide_layout
