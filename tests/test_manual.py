"""The manual's links lead somewhere, the README leads everywhere, and named files exist."""

import re
from pathlib import Path

import click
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


@each_page
def test_the_paths_and_modules_that_a_page_names_exist(page):
    """A path starts at the project or at the package, with one of their source folders."""
    package = PROJECT / "wakemeter"
    for path, folder in re.findall(r"`((\w+)/[\w/.-]*)`", prose(page)):
        if folder in SOURCE_FOLDERS or (package / folder).is_dir():
            assert (PROJECT / path).exists() or (package / path).exists(), path
    for module in re.findall(r"python -m ((?:benchmarks|tests)[\w.]+)", page.read_text("utf-8")):
        path = PROJECT / module.replace(".", "/")
        assert path.with_suffix(".py").exists() or (path / "__main__.py").exists(), module


def paths_in_commands(text):
    """Words in code that start with a folder of the project. `wakemeter/` also starts a topic."""
    code = " ".join(re.findall(r"(?s)```.*?```|`[^`]+`", text))
    folders = "|".join(re.escape(folder) for folder in SOURCE_FOLDERS if folder != "wakemeter")
    return re.findall(rf"""(?<=[\s"'=])(?:{folders})/[\w/.*-]*""", code)


def test_paths_are_found_inside_commands():
    text = '`pytest -s tests/a.py::b`, not tests/c.\n```sh\nmake X="-x tests/d" /etc/config/e\n```'
    assert paths_in_commands(text) == ["tests/a.py", "tests/d"]


@each_page
def test_the_paths_inside_commands_exist(page):
    for path in paths_in_commands(page.read_text("utf-8")):
        assert any(PROJECT.glob(path)) or any((PROJECT / "wakemeter").glob(path)), path


@pytest.mark.parametrize("guide", sorted(PROJECT.glob("docs/guides/*.md")), ids=lambda p: p.stem)
def test_the_guides_use_commands_and_options_that_exist(guide):
    text = guide.read_text("utf-8").replace("\\\n", "")
    lines = re.findall(r"^(?:sudo -u \w+ )?wakemeter (.+)", text, re.MULTILINE)
    assert lines
    for line in lines:
        command, words = wakemeter, line.split()
        while isinstance(command, click.Group):
            command = command.get_command(None, words.pop(0))
        assert command, line
        options = {name for parameter in command.params for name in parameter.opts}
        assert {word for word in words if word.startswith("--")} <= options, line


def test_the_pages_that_the_source_names_exist():
    named = {
        (str(path.relative_to(PROJECT)), name.decode())
        for path in sources()
        for name in re.findall(rb"(?<![\w/])docs/[\w/-]+\.md", path.read_bytes())
    }
    assert named
    assert not {(source, name) for source, name in named if not (PROJECT / name).exists()}
