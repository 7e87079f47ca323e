import pytest

from tests.support.voyages.corridors import LOCK, at, line, waterways
from wakemeter.core.errors import InputError
from wakemeter.traffic.corridor.graph import NoRouteError, Waterways
from wakemeter.traffic.corridor.locks import Size
from wakemeter.traffic.geography.network import read_network

SMALL, LARGE = Size(55, 6.6, 2.0), Size(110, 11.4, 3.0)
DETOUR = line("round", (0, 0), (5, 5), (10, 0))


def route(ways, size=LARGE, origin=(0, 0), goal=(10, 0)):
    found = ways.route(at(*origin), at(*goal), size, 3.0)
    names = list(dict.fromkeys(ways.sections[stretch.section].id for stretch in found))
    return names, pytest.approx(sum(stretch.length_m for stretch in found) / 1000, rel=2e-3)


@pytest.mark.parametrize(
    ("limit", "word"),
    [
        ({"depth_m": 3.2}, "shallow"),
        ({"width_m": 10}, "narrow"),
        ({"cemt": "IV"}, "class IV"),
        (LOCK | {"lock_length_m": 100, "lock_minutes": 5}, "lock"),
    ],
)
def test_a_vessel_goes_round_what_it_does_not_fit(tmp_path, limit, word):
    short = line("short", (0, 0), (10, 0), **limit)
    ways = waterways(tmp_path, short, DETOUR)
    assert route(ways, SMALL) == (["short"], 10)
    assert route(ways, LARGE) == (["round"], 200**0.5)
    with pytest.raises(NoRouteError, match=f"section short .*{word}"):
        route(waterways(tmp_path, short))


def test_the_quickest_route_depends_on_the_current(tmp_path):
    ways = waterways(tmp_path, line("river", (0, 0), (10, 0), current_m_s=1), DETOUR)
    assert route(ways)[0] == ["river"]
    assert route(ways, origin=(10, 0), goal=(0, 0))[0] == ["round"]  # 5000 s against 4714 s


def test_a_trip_may_lie_within_one_section(tmp_path):
    ways = waterways(tmp_path, line("main", (0, 0), (10, 0)))
    assert route(ways, origin=(7, 0.1), goal=(3, -0.1)) == (["main"], 4)
    with pytest.raises(NoRouteError, match="destination is more than 1000 m"):
        route(ways, goal=(3, 1.1))


def test_an_end_joins_a_line_within_25_m_and_a_crossing_does_not(tmp_path):
    main = line("main", (0, 0), (10, 0))
    ways = waterways(tmp_path, main, line("side", (4, 0.02), (4, 3)))
    assert route(ways, goal=(4, 3)) == (["main", "side"], 6.98)
    for start_km in (0.03, -3):
        with pytest.raises(NoRouteError, match="no line joins"):
            route(waterways(tmp_path, main, line("side", (4, start_km), (4, 3))), goal=(4, 3))


def test_a_section_shorter_than_the_tolerance_is_not_skipped(tmp_path):
    gate = line("gate", (5, 0), (5.01, 0), width_m=7)
    ways = waterways(tmp_path, line("a", (0, 0), (5, 0)), gate, line("b", (5.01, 0), (10, 0)))
    with pytest.raises(NoRouteError, match="gate"):
        route(ways)


@pytest.mark.parametrize(
    ("given", "message"),
    [({"cemt": "IX"}, "'IX' is not one of"), ({"lock_length_m": 90}, "lacks lock_width_m")],
)
def test_a_faulty_section_is_refused(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        waterways(tmp_path, line("a", (0, 0), (1, 0), **given))


def test_the_dutch_routes_join_and_match_their_own_kilometres(recordings):
    ways = Waterways(read_network(recordings / "waterways/nl-nwb-main-routes.geojson"))
    assert ways.parts == 2  # the file lacks the canals to the Maas
    waal = [section for section in ways.sections if section.properties["vrt_code"] == "101"]
    waal.sort(key=lambda section: section.properties["begkm"])
    found = ways.route(tuple(waal[0].line[0, ::-1]), tuple(waal[-1].line[-1, ::-1]), LARGE, 3.0)
    sailed_km = sum(stretch.length_m for stretch in found) / 1000
    assert sailed_km == pytest.approx(waal[-1].properties["endkm"], rel=0.005)
