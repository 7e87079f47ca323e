"""Inline SVG charts that need no script. `templates/charts.css` gives them size and colour.

Text is placed in per cent and only the drawing is stretched, so that one chart is as legible on a
phone as on a desk or on paper.
"""
