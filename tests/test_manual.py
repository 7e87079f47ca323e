"""The manual's links lead somewhere, the README leads everywhere, and named files exist."""

import re
from pathlib import Path

import pytest

from wakemeter.cli.main import wakemeter

PROJECT = Path(__file__).resolve().parents[1]
README = PROJECT / "README.md"
PAGES = [README, *sorted((PROJECT / "docs").rglob("*.md"))]
SOURCE_FOLDERS = ("wakemeter", "tests", "benchmarks", "config", "examples", "systemd", ".ci")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))


def prose(page):
    """The page without its code blocks, in which `#` starts a comment and not a heading."""
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text("utf-8"))


def links(page):
    """Each local link's file, and its anchor."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield ((page.parent / name).resolve() if name else page), anchor


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def sources():
    yield from (PROJECT / "Makefile", PROJECT / "pyproject.toml")
    for folder in SOURCE_FOLDERS:
        for path in (PROJECT / folder).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                yield path


@each_page
def test_each_link_leads_to_one_place(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchors(path).count(anchor) == 1, f"{path.name}#{anchor}"


def test_every_page_and_image_can_be_reached_from_the_readme():
    reached, waiting = {README}, [README]
    while waiting:
        found = {path for path, _ in links(waiting.pop())} - reached
        reached |= found
        waiting += found.intersection(PAGES)
    assert not {*PAGES, *(PROJECT / "docs").rglob("*.png")} - reached


def test_the_readme_names_every_command():
    named = re.findall(r"`(\w+)", README.read_text("utf-8"))
    assert not set(wakemeter.list_commands(None)) - set(named)


def test_the_pages_that_the_source_names_exist():
    named = {
        (str(path.relative_to(PROJECT)), name.decode())
        for path in sources()
        for name in re.findall(rb"(?<![\w/])docs/[\w/-]+\.md", path.read_bytes())
    }
    assert named
    assert not {(source, name) for source, name in named if not (PROJECT / name).exists()}
