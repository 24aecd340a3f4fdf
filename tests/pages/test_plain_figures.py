import plotly.graph_objects as go
import plotly.tools

from tests.apptest import charts, open_page


def test_charts_are_drawn_by_a_plotly_that_reads_more_of_a_figure_than_its_dictionary(monkeypatch):
    def lines():
        return [[trace.get("y") for trace in chart["data"]] for chart in charts(open_page("diagnostics"))]

    def nosy(figure, validate_figure):
        if isinstance(figure, go.Figure):
            return {"data": [trace.to_plotly_json() for trace in figure.data], "layout": figure.layout}
        return convert(figure, validate_figure)

    usual, convert = lines(), plotly.tools.return_figure_from_figure_or_data
    monkeypatch.setattr(plotly.tools, "return_figure_from_figure_or_data", nosy)
    assert usual and lines() == usual
