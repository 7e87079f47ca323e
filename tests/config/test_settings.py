import pytest

from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.config.settings import Settings
from wakemeter.core.errors import InputError

VALID = """[vessel]
id = "02326484"
name = "Zoë"

[[engine]]
name = "main"
rated_power_kw = 1500
"""
SECOND = '[[engine]]\nname = "port"\nrated_power_kw = 1500\n'


def refusal(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "vessel.toml"
    path.write_text(text, encoding)
    with pytest.raises(InputError) as error:
        load(VesselConfig, path)
    assert all(line.startswith(str(path)) for line in str(error.value).splitlines())
    return str(error.value)


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("build_year = 10", "engine[1].build_year = 10: allowed: a whole number from 1900 up to"),
        ("address = 1.5", "engine[1].address = 1.5: allowed: a whole number from 0 up to 253"),
        ("rated_speed_rpm = nan", "rated_speed_rpm = nan: allowed: a number from 50 up to 6000"),
        ("nox_address = true", "engine[1].nox_address = true: allowed: a whole number from 0"),
        ("sensors.fuel_l_h.offset = true", "fuel_l_h.offset = true: allowed: a number"),
        ("[fuel]\nfame_pct = false", "fuel.fame_pct = false: allowed: a number from 0 up to 100"),
        ("[spool]\npath = 5", "spool.path must be text in quotes"),
        ('[spool]\npath = "~no-such-user/a"', "spool.path: ~no-such-user is no known home folder"),
        ('[spool]\npath = "a\\u0000"', "spool.path: allowed: a path without a null character"),
        (SECOND.replace("1500", '"1.500"') + "address = 1", "up to 20000, without quotes"),
        ("sensors.fuel_l_h = 1.04", "is a single table: write [engine.sensors.fuel_l_h]"),
        ("sensors = 3", "engine[1].sensors = 3: allowed: a table in { }"),
        ("id = 02326484", "an id must be in quotes"),
        ('[[waterway]]\nname = "R"\nmarkers = ["a.csv"]', "markers: allowed: the path of one file"),
        ('[[source]]\ntype = "can"\nchannel = true', "source[1].channel: allowed: a name in"),
        ("[method]\nbalance = true", "= true: allowed: 'exact', 'prominent1' or 'prominent2'"),
        ("build_yaer = 2010", "engine[1].build_yaer is not a setting (did you mean build_year?)"),
        ('aftertreatment = "dpf"', "aftertreatment = 'dpf': allowed: 'none' or 'scr'"),
        ('emission_class = "Euro 6"', "emission_class = 'Euro 6': allowed: 'pre-CCNR', 'CCNR1'"),
        ("bsfc_curve = [[25, 230], [100, 200]]", "ends at 100 kW; allowed: 50 to 125 %"),
        ("bsfc_curve = [[1500, 0.2]]", "engine[1].bsfc_curve: each point is [power in kW, g/kWh]"),
        ("bsfc_curve = [1500, 200]", "engine[1].bsfc_curve[1] = 1500: allowed: a list in [ ]"),
        ("bsfc_curve = [[1500, 200,5]]", "bsfc_curve: allowed: points of two numbers each"),
        ("sensors.nox.gain = 1", "engine[1].sensors: 'nox' is not a signal; allowed: speed_rpm"),
        ("sensors.fuel_l_h.delay_s = 31", "fuel_l_h.delay_s = 31: allowed: a number from 0 up to"),
        ('[[engine]]\nname = "port"', "engine[2].rated_power_kw is required; allowed: a number"),
        (SECOND + "address = 0", "'main' and 'port' have the same address"),
        (SECOND + 'twin_of = "man"', "twin_of = 'man'; allowed: a measured engine (main)"),
        (SECOND.replace("1500", "900") + 'twin_of = "main"', "differs from its twin's; allowed"),
        (SECOND.replace("port", "main"), "two engines have the name 'main'"),
        (SECOND.replace("port", "a/b"), "engine[2].name: 'a/b' is not allowed; use up to 40"),
        (f"nox_address = 0x52\n{SECOND}nox_address = 0x52", "share a NOx sensor"),
        (SECOND * 8, "engine: too many; allowed: up to 8"),
        ('[fuel]\ntype = "custom"', "fuel: a custom fuel needs density_g_l"),
        ("[fuel]\ndensity_g_l = 0.835", "fuel.density_g_l = 0.835: allowed: a number from 400"),
        ('[[fuel]]\ntype = "hvo"', "fuel is a single table: write [fuel]"),
        ('[waterway]\nname = "Rhine"', "waterway is a list of tables: write [[waterway]]"),
        ("[[waterway]]\nname = 5", "waterway[1].name must be text in quotes"),
        ('[[waterway]]\nname = "R"\nmarkers = "no.csv"', "no.csv: cannot be read"),
        ('[[source]]\ntype = "usb"', "source[1].type is missing or unknown; allowed: 'can'"),
        ('[[source]]\ntype = "nmea0183"', "source[1].port is required"),
        ("build_year\xa0= 2010", "the file has no-break spaces"),
        ("build_year = ", "not valid TOML: Invalid value (at line 8"),
    ],
)
def test_a_mistake_names_its_file_key_and_what_is_allowed(tmp_path, added, message):
    assert message in refusal(tmp_path, f"{VALID}{added}\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_from_windows_reads_like_a_clean_one(tmp_path, encoding):
    path = tmp_path / "vessel.toml"
    path.write_text(VALID, encoding, newline="\r\n")
    assert load(VesselConfig, path).vessel.name == "Zoë"


def test_a_code_page_is_not_guessed(tmp_path):
    assert "line 3: not UTF-8 text; save it as UTF-8" in refusal(tmp_path, VALID, "cp1252")


def test_markers_are_read_beside_the_config_and_travel_as_numbers(tmp_path):
    (tmp_path / "rhine.csv").write_text("km,lat,lon\n1,51,6\n2,51.01,6\n")
    (tmp_path / "vessel.toml").write_text(VALID + '[[waterway]]\nname = "R"\nmarkers = "rhine.csv"')
    shared = load(VesselConfig, tmp_path / "vessel.toml").shared()
    assert shared.waterway[0].markers == ((1, 51, 6), (2, 51.01, 6))
    assert Settings.model_validate_json(shared.model_dump_json()) == shared


def test_settings_from_the_wire_cannot_name_a_file(tmp_path):
    (tmp_path / "rhine.csv").write_text("km,lat,lon\n1,51,6\n2,51.01,6\n")
    way = {"name": "R", "markers": str(tmp_path / "rhine.csv")}
    with pytest.raises(ValueError, match="valid tuple"):
        Settings.model_validate({"vessel": {"id": "a"}, "waterway": [way]})


def test_true_and_false_stay_allowed_where_they_belong(tmp_path):
    text = VALID.replace("[[engine]]", "simulated = true\n[[engine]]")
    source = '[[source]]\ntype = "can"\nchannel = "can0"\noptions = { fd = true }'
    (tmp_path / "vessel.toml").write_text(text + source, "utf-8")
    config = load(VesselConfig, tmp_path / "vessel.toml")
    assert config.vessel.simulated is True
    assert config.source[0].options == {"fd": True}
