"""Slides, read back."""

import io

import numpy as np
from pptx import Presentation


def slides_of(content):
    return list(Presentation(io.BytesIO(content)).slides)


def headings(slides):
    return [slide.shapes.title.text for slide in slides]


def said(slide):
    """Its paragraphs, from the heading on."""
    frames = [shape.text_frame for shape in slide.shapes if shape.has_text_frame]
    return [paragraph.text for frame in frames for paragraph in frame.paragraphs]


def notes(slide):
    return slide.notes_slide.notes_text_frame.text


def charts_on(slide):
    return [shape.chart for shape in slide.shapes if shape.has_chart]


def plotted(chart):
    """Each series' values by its name, with NaN for a blank."""
    return {series.name: np.array(series.values, float) for plot in chart.plots for series in plot.series}
