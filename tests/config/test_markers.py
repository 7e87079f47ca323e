import json

import openpyxl
import pytest

from wakemeter.config.markers import read_markers
from wakemeter.core.errors import InputError


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "river.csv").write_text(text, encoding)
    return read_markers(tmp_path / "river.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("km,lat,lon\r\n1.5,51.25,6\r\n\r\n2,51.5,-6\r\n,,\r\n", "utf-8-sig"),
        ("km,lat,lon\n-,°N,°E\n1.5,51.25,6\n2,51.5,-6\n", "utf-8"),
        ("sep=;\nkm;lat;lon;Ort\n1,5;51,25;6;Köln\n2;51,5;-6;\n", "cp1252"),
        ("Rhine\nLongitude\tLatitude\tKM\n6\t51.25\t1.5\n# lock\n-6\t51.5\t2", "utf-16"),
        ('"km", "lat", "lon"\n"1,5", "51,25", 6\n2, 51.5, -6\n', "utf-8"),
    ],
)
def test_files_as_spreadsheets_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [(1.5, 51.25, 6), (2, 51.5, -6)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header line with the columns km, lat and lon"),
        ("km,lat,lon,lat\n", "line 1: two columns are named lat"),
        ("km,lat,lon\n1,51,6\n", "two different kilometres"),
        ("km,lat,lon\n\n1,5700000,6\n", "line 3: lat is '5700000'; allowed: a number from -90"),
        ("km,lat,lon\n1,51\n", "line 2: lon is ''"),
        ("km,lat,lon\n1,5,51,25,6\n", "line 2: more cells than the header"),
        ("km,lat,lon\n#N/A,51,6\n", "line 2: km is '#N/A'"),
        pytest.param("x" * 200_000, "not a CSV file", id="endless line"),
    ],
)
def test_a_mistake_names_its_file_and_line(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"river\.csv.*{message}"):
        read(tmp_path, text)


def test_fis_export_with_two_routes(tmp_path):
    rows = [f"POINT (6 51.{km}),{km},{route}\n" for route in (7, 8) for km in (route, 9)]
    with pytest.raises(InputError, match=r'2 routes, as in "river.csv#8"'):
        read(tmp_path, "Geometry,NumberValue,RouteId\n" + "".join(rows))
    assert read_markers(tmp_path / "river.csv#7") == [(7, 51.7, 6), (9, 51.9, 6)]


def test_workbook_with_hectometres(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Hectometre", "Lat", "Lon"], ["08571", 51.5, 6], [8572, 51.6, 6]):
        book.active.append(row)
    book.save(tmp_path / "ris.xlsx")
    assert read_markers(tmp_path / "ris.xlsx") == [(857.1, 51.5, 6), (857.2, 51.6, 6)]


def geojson(tmp_path, *features):
    features = [
        {"properties": named, "geometry": {"type": kind, "coordinates": points}}
        for named, kind, points in features
    ]
    (tmp_path / "river.geojson").write_text(json.dumps({"features": features}))
    return read_markers(tmp_path / "river.geojson")


def test_geojson_points_and_lines(tmp_path):
    line = ({"BEGKM": 2, "ENDKM": 6}, "LineString", [[6, 51], [6, 51.01], [6, 51.04]])
    markers = geojson(tmp_path, ({"km": "1,5"}, "Point", [6, 50.9, 0]), line)
    assert markers == [(1.5, 50.9, 6), (2, 51, 6), (3, 51.01, 6), (6, 51.04, 6)]
    with pytest.raises(InputError, match=r"feature 1.*projected.*WGS 84"):
        geojson(tmp_path, ({"km": 1}, "Point", [155000, 463000]))


def test_the_dutch_centre_line_starts_at_its_rhine_kilometre(recordings):
    folder = recordings / "waterways"
    with pytest.raises(InputError, match="7 routes"):
        read_markers(folder / "nl-nwb-main-routes.geojson")
    _, lat, lon = min(read_markers(folder / "nl-nwb-main-routes.geojson#101"))
    rhine = read_markers(folder / "rhine-hectometres.csv")
    nearest = min(rhine, key=lambda m: (m[1] - lat) ** 2 + (0.62 * (m[2] - lon)) ** 2)
    assert (len(rhine), nearest[0]) == (5289, pytest.approx(857.1, abs=0.15))
