"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import click
import pytest

from martiviz.analysis.settings import SPECS
from martiviz.cli import group, main
from tests import warm
from tests.released.public_api import PACKAGES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("*/README.md")), *sorted(ROOT.glob("docs/*.md"))]
pages = pytest.mark.parametrize(
    "page", [p for p in PAGES if p.parent.name[0] != "."], ids=lambda p: str(p.relative_to(ROOT))
)
UNENDING = ("serve", "live", "send")  # their own tests start and stop them


@pytest.fixture(scope="module")
def python():
    with warm.python("import dask.array, holoviews, panel, xarray") as start:
        yield start


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pages
def test_the_examples_run(page, python, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    if code := "\n".join(blocks(page, "python")):
        Path("examples.py").write_text(code, encoding="utf-8")
        with python(tmp_path, "examples") as script:
            assert script.wait() == 0
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program != "martiviz":
            continue
        if arguments[0] in UNENDING:
            group.get_command(click.Context(group), arguments[0]).make_context("", arguments[1:])
        else:
            shorter = arguments[0] == "study" and arguments[1] != "alpha-curves"
            assert main(arguments + ["--runs", "20"] * shorter) == 0, line


@pages
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_lists_every_setting():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in SPECS if f"| `{name}` |" not in text] == []


def test_the_site_has_every_public_package():
    text = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/api/*.rst"))
    assert sorted(re.findall(r"automodule:: (\S+)", text)) == sorted(PACKAGES)
