import re
from pathlib import Path

import click
import pytest

import emulator
from emulator.cli import weakties
from emulator.queries import query_names
from emulator.recommenders.loading import built_in_names
from tests.support.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OTHER_PAGES = [ROOT / "CONTRIBUTING.md", *sorted((ROOT / "examples").glob("**/README.md"))]
EVERYTHING = "\n".join(page.read_text() for page in PAGES)


def is_named(name, text=EVERYTHING):
    """Whether the text has that whole name, and not only a longer one that contains it."""
    return bool(re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", text))


def test_a_longer_name_does_not_count_for_a_shorter_one():
    assert is_named("--date", "Give `--date COLUMN`.")
    assert not is_named("--date", "Give `--date-order dmy`.")
    assert not is_named("-n", "Give `--no-lists` or `--by-n`.")
    assert not is_named("`arm", "`arm-weighted` and `arm_x`")


def commands(group=weakties, path=()):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


@pytest.mark.parametrize(
    ("name", "command"), list(commands()), ids=[name for name, _ in commands()]
)
def test_each_command_has_an_example_and_its_options_are_documented(name, command):
    assert f"weakties {name}" in command.help
    for option in command.params:
        if isinstance(option, click.Option):
            assert any(map(is_named, option.opts)), option.opts


def test_each_built_in_recommender_and_browser_query_is_documented():
    names = [*built_in_names(), *query_names("browser")]
    assert [name for name in names if not is_named(f"`{name}")] == []


def test_the_readme_leads_to_every_page():
    readme, *manual = PAGES
    assert [page.name for page in manual if f"docs/{page.name}" not in readme.read_text()] == []


@pytest.mark.parametrize("page", PAGES + OTHER_PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]+)(?:#([^)]+))?\)", page.read_text()):
        assert (page.parent / path).exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_files_that_the_guide_for_developers_names_exist():
    guide = (ROOT / "docs" / "development.md").read_text()
    named = re.findall(r"`([\w/]+\.py)`", guide)
    roots = [ROOT, Path(emulator.__file__).parent]
    assert len(named) > 40
    assert [name for name in named if not any((root / name).exists() for root in roots)] == []
