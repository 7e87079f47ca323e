import csv
import gzip
from collections import defaultdict
from datetime import UTC, datetime
from itertools import pairwise

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyais import encode_dict

from wakemeter.core.errors import InputError
from wakemeter.traffic.activity import Declared
from wakemeter.traffic.ais import read_ais
from wakemeter.traffic.ais.positions import Positions
from wakemeter.traffic.ais.sentences import read_sentences

MMSI = 244_000_001
START_S = datetime(2024, 3, 14, 12, tzinfo=UTC).timestamp()
FIXES = [(START_S + 60 * n, round(52 + 0.002 * n, 3)) for n in range(11)]
SAILED_M = 0.02 * 111_195.08
NOAA = "MMSI,BaseDateTime,LAT,LON,SOG,VesselName,VesselType,Length,Width,Draft"
ROW = "244000001,{t:%Y-%m-%dT%H:%M:%S},{lat},5.1,7.2,Zoë,70,110,11.4,2.5"
VESSEL = Declared(MMSI, "Zoë", ship_type=70, length_m=110, beam_m=11.4, draught_m=2.5)
DANISH = (
    "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,SOG,IMO,Name,Ship type,"
    "Width,Length,Draught",
    "{t:%d/%m/%Y %H:%M:%S},Class A,244000001,{lat},5.1,7.2,Unknown,Zoë,Cargo,11.4,110,2.5",
)


def table(header=NOAA, row=ROW, fixes=FIXES):
    rows = (row.format(t=datetime.fromtimestamp(s, UTC), lat=lat) for s, lat in fixes)
    return "\n".join([header, *rows]) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(*contents, columns=None):
        paths = [tmp_path / f"ais{n}" for n in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_ais(paths, columns)

    return read


def assert_whole(activity):
    assert activity.start_s.tolist() == [time_s for time_s, _ in FIXES[:-1]]
    assert activity.distance_m.sum() == pytest.approx(SAILED_M)


@pytest.mark.parametrize(
    "content",
    [
        table(),
        table().rstrip(),
        table().encode("utf-8-sig"),
        table().encode("utf-16"),
        table().encode("cp1252"),
        gzip.compress(table().encode(), mtime=0),
        "Export\n\n" + table().replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        table(row=ROW.replace("%Y-%m-%dT", "%d-%m-%Y ")),
        table(row=ROW.replace("%H:%M:%S", "13:%M:%S+01:00")),
        table(
            "mmsi,base_date_time,latitude,longitude,sog,vessel_name,vessel_type,length,width,draft"
        ),
        table(*DANISH),
        table(fixes=FIXES[::-1]),
    ],
    ids=range(12),
)
def test_tables_read_alike_however_they_are_saved(read, content):
    vessels, activity, skipped = read(content)
    assert (vessels, skipped) == ([VESSEL], {})
    assert_whole(activity)


def test_parquet_with_rijkswaterstaat_names(tmp_path):
    same = {"mmsi": MMSI, "longitude": 5.1, "vesseltypeERI": 8010.0, "draughtInland": 2.75}
    rows = [
        {"timestamplast": datetime.fromtimestamp(s, UTC), "latitude": lat, "length": None, **same}
        for s, lat in FIXES
    ]
    pq.write_table(pa.Table.from_pylist(rows), tmp_path / "ais")
    vessels, activity, _ = read_ais([tmp_path / "ais"])
    assert vessels == [Declared(MMSI, eri_type=8010, draught_m=2.75)]
    assert_whole(activity)


def test_columns_can_be_mapped(read):
    assert_whole(read(table(NOAA.replace("LAT", "Breedte")), columns={"lat": "Breedte"})[1])
    with pytest.raises(InputError, match="no column 'Vaart'"):
        read(table(), columns={"sog": "Vaart"})


@pytest.mark.parametrize("heading", ["MMSI", "BaseDateTime", "LAT", "LON"])
def test_a_lacking_column_is_named(read, heading):
    with pytest.raises(InputError, match=f"no column .*{heading}"):
        read(table(NOAA.replace(heading, "other")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (NOAA, "no vessel"),
        ("PAR1 and no more", "Parquet"),
        (table(row=ROW.replace("%Y-%m-%dT", "01/02/2024 ")), "day or the month"),
        (table(row=ROW.replace("244000001", "2.44E+08")), "no mmsi: 11"),
        ("!AIVDM,1,1,,B,13aDp<PP000IwSlN?Wm@0?wN2<1T,0*29", "no time: 1"),
    ],
    ids=range(6),
)
def test_unusable_files_are_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_danish_dates_have_the_day_first(read):
    activity = read(table(*DANISH).replace("14/03", "04/03"))[1]
    assert activity.start_s[0] == START_S - 10 * 86_400


def test_bad_rows_are_counted_and_cost_no_others(read):
    header, first, *rest = table().splitlines()
    bad = [
        "cut,short",
        first.replace("Zoë", '"Zoë'),
        first.replace("52.0", "91"),
        first.replace("2024-03-14", "2024-02-31"),
        first.replace(str(MMSI), "x"),
        first.replace(str(MMSI), "992441000"),
        first.replace(str(MMSI), "002442000"),
    ]
    _, activity, skipped = read("\n".join([header, first, *bad, *rest]))
    assert_whole(activity)
    assert skipped == {
        "bad_rows": 2,
        "no_position": 1,
        "no_time": 1,
        "no_mmsi": 1,
        "not_a_vessel": 2,
    }


def test_overlapping_files_count_once(read):
    _, activity, skipped = read(table(fixes=FIXES[4:]), table(fixes=FIXES[:7]), table())
    assert_whole(activity)
    assert skipped == {"repeated_positions": 14}


def sentences(**fields):
    return encode_dict({"mmsi": MMSI, **fields}, sentence_type="VDM")


@pytest.mark.parametrize(
    "form",
    ["\\c:{s:.0f}\\{line}", "{t:%Y-%m-%d %H:%M:%S} {line}", "{s} {line}", "{line},r1,{s:.0f}"],
)
def test_sentences_take_their_time_from_the_line(read, form):
    lines = [
        form.format(s=s, t=datetime.fromtimestamp(s, UTC), line=line)
        for s, lat in FIXES
        for line in sentences(type=1, lat=lat, lon=5.1, speed=102.3)
    ]
    assert_whole(read("\n".join(lines))[1])


def test_particulars_are_joined_and_the_unusable_counted(read):
    fixes = [f"{s} {sentences(type=1, lat=lat, lon=5.1, speed=7.2)[0]}" for s, lat in FIXES]
    first, second = sentences(type=5, shipname="ZOE", ship_type=79, to_bow=100, to_port=11)
    inland = sentences(type=8, dac=200, fid=10, vin="02331234", beam=11.4, shiptype=8010, loaded=2)
    others = [
        *(second, first, *inland, second, first),
        *sentences(type=4, lat=52, lon=5),
        *sentences(type=21, lat=52, lon=5),
        f"{START_S} {sentences(type=1, lat=91, lon=181)[0]}",
        fixes[0].replace(",1,1,", ",1,1,3"),
    ]
    vessels, activity, skipped = read("\n".join(fixes + others))
    assert_whole(activity)
    assert vessels == [Declared(MMSI, "ZOE", None, "02331234", 79, 8010, 100, 11.4, None, False)]
    assert skipped == {"odd_fragments": 2, "not_a_vessel": 2, "no_position": 1, "bad_sentences": 1}


def test_new_york_distance_agrees_with_the_speeds_that_vessels_sent(recordings):
    path = recordings / "ais/noaa-nyharbor-1h.csv"
    sent = defaultdict(list)
    for row in csv.DictReader(path.read_text().splitlines()):
        sent[row["MMSI"]].append((datetime.fromisoformat(row["BaseDateTime"]), float(row["SOG"])))
    miles = sum(
        (end - start).total_seconds() / 3600 * (from_kn + to_kn) / 2
        for reports in sent.values()
        for (start, from_kn), (end, to_kn) in pairwise(sorted(reports))
    )
    vessels, activity, skipped = read_ais([path])
    assert len(vessels) + skipped["vessels_without_a_step"] == 227
    assert activity.distance_m.sum() == pytest.approx(1852 * miles, rel=0.05)


def test_recorded_sentences_take_times_from_gps_and_tag_blocks(recordings):
    _, activity, _ = read_ais([recordings / "nmea/gpsd-ais-nmea.log"])
    assert activity.start_s.min() == datetime(2020, 4, 7, 21, 39, 50, tzinfo=UTC).timestamp()
    _, activity, skipped = read_ais([recordings / "ais/libais-tagblock.nmea"])
    assert (activity.start_s.tolist(), skipped) == ([1_418_171_561, 1_418_171_722], {})


def test_a_recorded_rhine_tanker_declares_itself_by_inland_ais(recordings):
    heard = Positions()
    read_sentences(recordings / "nmea/gpsd-ais-nmea.log", heard)
    tanker = heard.declared(211_129_800)
    assert (tanker.eri_type, tanker.length_m, tanker.beam_m) == (8020, 110, 11.5)
