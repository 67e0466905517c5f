"""Sphinx's settings for the manual as a site. `make docs` builds it.

The sources are the repository's own Markdown files, so links between them work in both places. The
README is the first page, and its table of the manual gives the site its menu.
"""

import re
from pathlib import Path
from typing import ClassVar

from pygments.lexer import inherit
from pygments.lexers.graph import CypherLexer
from pygments.token import Name, Operator

import weakties

README = Path(__file__).parents[2] / "README.md"

project = "weakties"
release = weakties.__version__
html_title = f"weakties {release}"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/site/*.rst", "examples/**.md"]

myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]
smartquotes = False  # They would turn the two hyphens of a flag into a dash.

default_role = "code"  # As backticks are in Markdown.
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"

html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["manual.css"]
templates_path = ["templates"]
html_additional_pages = {"index": "to_readme.html"}


class Cypher(CypherLexer):
    """Pygments' lexer, with the parameters and the arithmetic that it takes for errors."""

    tokens: ClassVar = {"root": [(r"\$\w+", Name.Variable), inherit, (r"[-/^%]", Operator)]}


def menu() -> str:
    """Return a hidden table of contents for each row of the README's table of the manual."""
    table = README.read_text(encoding="utf-8").split("## Manual")[1]
    listed = set()
    contents = []
    for row in table.splitlines():
        linked = re.findall(r"\]\(([\w/-]+\.(?:md|rst))\)", row)
        pages = [page for page in linked if page not in listed]
        listed.update(pages)
        if pages:
            caption = row.split("|")[1].strip()
            contents += ["```{toctree}", f":caption: {caption}", ":hidden:", "", *pages, "```", ""]
    return "\n".join(contents)


def add_contents(app: object, page: str, source: list[str]) -> None:
    """Give the README and the gallery their contents, which would be clutter in the repository."""
    if page == "README":
        source[0] += "\n" + menu()
    elif page == "examples/README":
        source[0] += "\n```{toctree}\n:hidden:\n:glob:\n\n*/README\n```\n"


def setup(app) -> None:
    app.connect("source-read", add_contents)
    app.add_lexer("cypher", Cypher)
