import pytest

from wakemeter.config.errors import InputError
from wakemeter.config.markers import read_markers


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "river.csv").write_text(text, encoding)
    return read_markers(tmp_path / "river.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("km,lat,lon\r\n1.5,51.25,6\r\n\r\n2,51.5,-6\r\n,,\r\n", "utf-8-sig"),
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
