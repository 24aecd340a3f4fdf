"""The dashboard without a browser, and a check on charts."""

import json
import re

import plotly.graph_objects as go
from streamlit.runtime.pages_manager import PagesManager
from streamlit.testing.v1 import AppTest

from tests.paths import ROOT

CLEARED = "The checks found nothing against it."

# AppTest forgets at every run that the app has declared its menu, which a server remembers. Each run would
# then take the cold-start detour and lose its button press. The browser tests cover that detour.
_construct = PagesManager.__init__


def _construct_warm(self, *args, **kwargs):
    PagesManager.uses_pages_directory = False
    _construct(self, *args, **kwargs)


PagesManager.__init__ = _construct_warm


def open_page(name, session=None, **link):
    """Run a page as if opened by a link, such as open_page("compare", data="strikes", p=2)."""
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.query_params.update({key: str(value) for key, value in link.items()})
    for key, value in (session or {}).items():
        app.session_state[key] = value
    app.run()
    return checked(app if name == "start" else app.switch_page(f"pages/{name}.py").run())


def checked(app):
    """No exception, and every chart is a valid, non-empty Plotly figure."""
    assert not app.exception, app.exception[0].stack_trace
    for chart in charts(app):
        assert go.Figure(chart).data
    return app


def charts(app):
    """Those that are redrawn in place, and then the others."""
    parts = [element.proto for element in app.get("bidi_component")]
    live = [json.loads(part.bytes) for part in parts if part.component_name == "par_live"]
    still = [
        json.loads(chart.proto.spec) for chart in app.get("plotly_chart") if "loader-" not in chart.proto.id
    ]
    return [
        {part: chart[part] for part in chart.keys() & {"data", "layout", "frames"}} for chart in live
    ] + still


def words(app):
    """All the sentences on the page, without Markdown's escapes."""
    elements = [*app.markdown, *app.caption, *app.warning, *app.error, *app.info, *app.success]
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def warns(app, page):
    """Whether a page casts doubt on the visitor's own data or model."""
    if page == "many_series" and not app.session_state["data_source"].is_panel:  # it shows a sample
        return False
    found = page == "diagnostics" and re.search(r"fails \d+ of|Unusual(:| in)", words(app))
    return bool(
        found or (app.warning and page in ("data", "diagnostics", "forecast", "many_series", "impact"))
    )


def upload(app, name, content):
    """On the Data page."""
    app.segmented_control(key="data_panel").set_value("Upload").run()
    return checked(app.file_uploader(key="upload").set_value((name, content, "text/csv")).run())


def press(app, label):
    return checked(next(button for button in app.button if button.label == label).click().run())
