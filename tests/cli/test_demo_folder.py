from click.testing import CliRunner

from wakemeter.cli.demo import command
from wakemeter.core.errors import InputError


def test_a_folder_that_cannot_be_created_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    result = CliRunner().invoke(command, ["--no-serve", "--out", str(tmp_path / "file" / "demo")])
    assert isinstance(result.exception, InputError)
    assert "demo: cannot be created: Not a directory" in str(result.exception)
