import json

import numpy as np
import pytest
import shapely
from pytest import approx

from wakemeter.core.errors import InputError
from wakemeter.traffic.activity import Activity
from wakemeter.traffic.geography.network import Network, read_network
from wakemeter.traffic.geography.projection import project

M_PER_DEG = 111_195.08  # the tests lie on the equator, where this holds both ways


def feature(*points_m, **properties):
    line = (np.array(points_m) / M_PER_DEG).tolist()
    geometry = {"type": "LineString", "coordinates": line}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def network_of(folder, *features):
    path = folder / "network.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return read_network(path)


def sail(*points_m):
    """One vessel at 4 m/s."""
    points_m = np.array(points_m, dtype=float)
    distance_m = np.hypot(*np.diff(points_m, axis=0).T)
    lon, lat = points_m.T / M_PER_DEG
    lon = (lon + 180) % 360 - 180
    zeros, duration_s = np.zeros(len(distance_m), np.int32), distance_m / 4
    times = np.cumsum(duration_s) - duration_s, duration_s
    ends = lat[:-1], lon[:-1], lat[1:], lon[1:]
    return Activity(zeros, zeros, *times, *ends, distance_m, zeros + 4.0, zeros > 0, zeros)


def metres(traffic):
    return np.bincount(traffic.place, traffic.activity.distance_m, len(traffic.places))


@pytest.fixture
def canal(tmp_path):
    return network_of(
        tmp_path,
        feature((0, 0), (1000, 0), depth_m=5, current_m_s=1),
        feature((1000, 0), (1100, 0), lock_length_m=100),
        feature((3000, 0), (1100, 0), DEPTH_M="4,5", current_m_s=-0.5),
    )


def test_a_step_is_shared_between_the_sections_it_spans(canal):
    traffic = project([], sail((400, 30), (2500, 30)), canal)
    assert metres(traffic) == approx([600, 100, 1400], abs=12)
    steps = traffic.activity
    assert steps.distance_m.sum() == approx(2100, rel=1e-12)
    assert steps.start_s + steps.duration_s == approx([*steps.start_s[1:], 525])
    assert steps.to_lon * M_PER_DEG == approx([1000, 1100, 2500], abs=10)
    assert steps.at_lock.tolist() == [False, True, False]


def test_the_current_follows_the_vessel_however_a_line_is_drawn(canal):
    traffic = project([], sail((400, 0), (2500, 0), (400, 0), (400, 100)), canal)
    assert traffic.currents_m_s().tolist() == [1, 0, 0.5, -0.5, 0, -1, 0]
    np.testing.assert_equal(traffic.depths_m(), [5, np.nan, 4.5, 4.5, np.nan, 5, 5])


def test_what_lies_off_the_network_goes_to_cells(canal):
    traffic = project([], sail((500, 0), (500, 2000)), canal)
    assert metres(traffic)[0] == approx(500, abs=12)
    assert metres(traffic)[3:].sum() == approx(1500, abs=12)
    assert not any(place.is_section for place in traffic.places[3:])


def test_a_step_that_leaves_its_section_and_returns_is_cut(tmp_path):
    bend = network_of(tmp_path, feature((0, 0), (0, 2000), (3000, 2000), (3000, 0)))
    assert metres(project([], sail((0, 0), (3000, 0)), bend))[0] == approx(1000, abs=20)


def test_cells_get_the_length_that_geometry_gives_them():
    points_m = np.random.default_rng(1).uniform(0, 3000, (30, 2))
    traffic = project([], sail(*points_m), Network())
    legs = shapely.linestrings(np.stack([points_m[:-1], points_m[1:]], axis=1))
    rings = [shapely.Polygon(place.line * M_PER_DEG) for place in traffic.places]
    expected = [shapely.length(shapely.intersection(legs, ring)).sum() for ring in rings]
    assert metres(traffic) == approx(expected, rel=0.02, abs=12)
    assert traffic.places[0].area_m2 == approx(250**2, rel=1e-3)


def test_a_step_across_the_date_line_goes_the_short_way():
    line_m = 180 * M_PER_DEG
    traffic = project([], sail((line_m - 300, 10), (line_m + 300, 10)), Network())
    assert all(abs(place.line[0, 0]) > 179.99 for place in traffic.places)


def test_a_real_fairway_gets_its_own_length(recordings):
    network = read_network(recordings / "waterways" / "nl-nwb-main-routes.geojson")
    index = [section.id for section in network.sections].index("1410")
    section = network.sections[index]
    assert section.name == "Geldersche IJssel"
    assert section.length_m == approx(12_599 - 563, rel=0.02)  # its BEGKM and ENDKM
    steps = sail(*section.line * M_PER_DEG)
    assert metres(project([], steps, network))[index] == approx(steps.distance_m.sum(), rel=0.005)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "holds no LineString"),
        ([3], "feature 1: not a GeoJSON Feature"),
        ([feature((0, 0), (9, 0), depth_m="deep")], "feature 1: depth_m must be a number"),
        ([feature((0, 0), (0, 0))], "no length"),
        ([feature((2e10, 5e10), (2e10, 6e10))], "EPSG:4326"),
        ([feature((0, 0), (9, 0), id="a")] * 2, "2 sections have the id 'a'"),
        ([feature(*[(0, 0), (9e6, 0)] * 9)], "longer than the limit"),
    ],
)
def test_a_bad_network_is_refused(tmp_path, features, message):
    with pytest.raises(InputError, match=message):
        network_of(tmp_path, *features)
