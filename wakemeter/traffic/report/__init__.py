"""An inventory as one HTML page, and as files for a GIS."""

from wakemeter.traffic.report.gis import write_csv, write_geojson
from wakemeter.traffic.report.page import write_html

__all__ = ["write_csv", "write_geojson", "write_html"]
