"""The manual's links lead somewhere, and the README leads everywhere."""

import re
from pathlib import Path

import pytest

from wakemeter.cli.main import wakemeter

PROJECT = Path(__file__).resolve().parents[1]
README = PROJECT / "README.md"
PAGES = sorted((PROJECT / "docs").glob("*.md"))


def links(page):
    """Each local link's file, and its anchor."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        yield (page.parent / name if name else page), anchor


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path)


def test_the_readme_names_every_page_and_command():
    assert not set(PAGES) - {path for path, _ in links(README)}
    named = re.findall(r"`(\w+)", README.read_text(encoding="utf-8"))
    assert not set(wakemeter.list_commands(None)) - set(named)
