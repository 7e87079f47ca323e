"""The tree stays easy to find one's way in."""

import re
from collections import Counter
from pathlib import Path

PROJECT = Path(__file__).parents[1]
MOST_MODULES = 16


def test_no_folder_but_cli_holds_too_many_loose_modules():
    modules = (PROJECT / "wakemeter").rglob("*.py")
    counts = Counter(
        path.parent.relative_to(PROJECT).as_posix() for path in modules if path.stem != "__init__"
    )
    assert counts.pop("wakemeter/cli")  # a file for each command
    assert not {folder: count for folder, count in counts.items() if count > MOST_MODULES}


def test_what_tests_share_is_in_support():
    from_a_test = re.compile(r"^\s*(from|import) tests\.\S*(\.| import )test_", re.MULTILINE)
    files = [*(PROJECT / "tests").rglob("*.py"), *(PROJECT / "benchmarks").rglob("*.py")]
    assert not [path for path in files if from_a_test.search(path.read_text("utf-8"))]
