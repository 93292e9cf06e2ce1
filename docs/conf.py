"""How `make docs` builds the manual as a site, with the README as its front page.

The pages are plain Markdown that also reads well in the repository, so the site's table of contents
is kept here.
"""

import re
import shutil
from pathlib import Path

import param
from sphinx.util import logging

import martiviz

ROOT = Path(__file__).parents[1]
# Patterns, in the order of the sidebar. Each page goes under the first that it matches.
CONTENTS = {
    "Start": ["docs/getting-started.md", "docs/guide*.md", "docs/guides/*.md"],
    "Use": [
        f"docs/{page}.md"
        for page in ("app", "live", "cohorts", "formats", "cutting", "quality", "data")
    ],
    "Evidence": [
        f"docs/{page}.md"
        for page in (
            "relevant",
            "methods",
            "validation",
            "comparison",
            "simulator",
            "simulations",
            "benchmarks",
        )
    ],
    "Look up": ["docs/reference.md", "docs/api/index.rst"],
    "More": ["docs/*.md", "data/README.md", "CHANGELOG.md"],
}

project, release = "martiviz", martiviz.__version__
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**", "data/README.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
default_role = "literal"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_inherit_docstrings = False
napoleon_use_ivar = True
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"
html_theme, html_title = "furo", f"martiviz {release}"
html_static_path, html_css_files = ["static"], ["manual.css"]
html_show_copyright = html_show_sphinx = html_copy_source = False
html_domain_indices = html_use_index = False

# Param would otherwise add a table in terminal colours to the docstring of each class.
param.parameterized.docstring_signature = param.parameterized.docstring_describe_params = False


def add_contents(app, page, source):
    if page != root_doc:
        return
    placed = set()
    for caption, patterns in CONTENTS.items():
        found = (path for pattern in patterns for path in sorted(ROOT.glob(pattern)))
        paths = [path for path in dict.fromkeys(found) if path not in placed]
        placed.update(paths)
        entries = "\n".join(path.relative_to(ROOT).as_posix() for path in paths)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def add_front_page(app, error):
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def refuse_outside_requests(app, error):
    """The site must work with no network, and tell no other host who reads it."""
    fetches = re.compile(
        r"""(?:\bsrc=|<link [^>]*href=|url\(|@import )["']?((?:https?:)?//[^"')]+)"""
    )
    for page in [*app.outdir.rglob("*.html"), *app.outdir.rglob("*.css")]:
        for address in fetches.findall(page.read_text(encoding="utf-8")):
            logging.getLogger(__name__).warning(f"{page.name} fetches {address}. Keep a copy here.")


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_front_page)
    app.connect("build-finished", refuse_outside_requests)
