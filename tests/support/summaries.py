"""Summaries as the commands print them."""

import json

import pytest

from tests.support.processes import run_cli


def _not_strict(constant):
    raise AssertionError(f"{constant} is not strict JSON")


def cli_json(*args):
    done = run_cli(*args, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_constant=_not_strict)


def figures(tree, path=""):
    """Every value by its path, without the warnings, which tell how the data was read."""
    if not isinstance(tree, dict | list):
        return {path: tree}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {
        name: value
        for key, branch in branches
        if key != "warnings"
        for name, value in figures(branch, f"{path}/{key}").items()
    }


def assert_same_figures(summary, other):
    assert figures(summary) == {
        name: pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
        for name, value in figures(other).items()
    }
