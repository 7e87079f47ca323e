import zlib

import pytest

from wakemeter.config.connection import Connection
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.core.errors import InputError
from wakemeter.link.bodies import encode_settings

VESSEL = '[vessel]\nid = "a"\n[[engine]]\nname = "main"\nrated_power_kw = 500\n[uplink]\n'
TLS = 'url = "mqtts://shore.invalid"\n'
LOGIN = 'username = "a"\npassword_env = "hunter2"\n'


def vessel(folder, uplink):
    (folder / "vessel.toml").write_text(VESSEL + uplink)
    return load(VesselConfig, folder / "vessel.toml")


@pytest.mark.parametrize(
    ("uplink", "reason"),
    [
        (TLS + 'password = "hunter2"', "is not a setting"),
        ('url = "mqtts://a:hunter2@shore.invalid"', "must not hold"),
        ('url = "mqtts://shore.invalid?password=hunter2"', "allowed: mqtts"),
        ('url = "mqtt://shore.invalid"\n' + LOGIN, "plain text"),
        ('url = "mqtt://shore.invalid"\nca_file = "ca.crt"', "starts with mqtts"),
        (TLS + 'username = "a"', "goes together"),
        (TLS + LOGIN + 'password_file = "p"', "only one"),
        (TLS + 'key_file = "k"', "needs cert_file"),
    ],
)
def test_an_unsafe_or_half_login_is_refused(tmp_path, uplink, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        vessel(tmp_path, uplink)
    assert "hunter2" not in str(refusal.value)


def test_a_password_typed_for_its_variable_stays_private(tmp_path):
    config = vessel(tmp_path, TLS + LOGIN)
    with pytest.raises(InputError, match="password_env") as refusal:
        config.uplink.password()
    ashore = zlib.decompress(encode_settings(config)).decode()
    assert "hunter2" not in str(refusal.value) + repr(config) + ashore
    assert "shore.invalid" not in ashore


def test_a_password_from_the_environment(monkeypatch):
    monkeypatch.setenv("BROKER_PASSWORD", "hunter2\n")
    connection = Connection(url="mqtt://127.0.0.1", username="a", password_env="BROKER_PASSWORD")
    assert connection.password() == "hunter2"
