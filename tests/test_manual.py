"""Runs the docstrings' examples, the manual's snippets and the scripts in examples/."""

import doctest
import os
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from supnorm import Status
from supnorm._cli import main
from tests.test_interface import public_objects

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    label: item
    for label, item in public_objects()
    if callable(item) and ">>>" in (item.__doc__ or "")
}


def snippets(text, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S))


def python_code(text):
    return snippets(text, "python")


def commands(text):
    lines = snippets(text, "sh").replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("supnorm ")]


def local_links(text):
    return re.findall(r"\]\((?!https?:)([^)#]+)", text)


def for_pages_with(extract):
    """A case for each page in which `extract` finds something, and an error if there is none."""
    found = {page: extract(page.read_text(encoding="utf-8")) for page in PAGES}
    cases = [pytest.param(page, one, id=page.name) for page, one in found.items() if one]
    assert cases, f"no page of the manual has {extract.__name__}"
    return pytest.mark.parametrize(("page", "found"), cases)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib").use("agg")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    pytest.importorskip("matplotlib.pyplot").close("all")


@pytest.mark.parametrize("label", EXAMPLES)
def test_docstrings(label):
    test = doctest.DocTestParser().get_doctest(EXAMPLES[label].__doc__, {}, label, None, 0)
    assert not doctest.DocTestRunner().run(test).failed


@for_pages_with(python_code)
def test_python_snippets_print_what_their_comments_say(page, found, capsys):
    exec(compile(found, page.name, "exec"), {"__name__": "manual"})
    promised = re.findall(r"^ *print\(.*\)  # (.*)$", found, re.M)
    assert capsys.readouterr().out.splitlines() == promised


@for_pages_with(commands)
def test_commands_succeed(page, found):
    assert [words for words in found if main(words[1:])] == []


@for_pages_with(local_links)
def test_links_lead_somewhere(page, found):
    assert [target for target in found if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda one: one.name
)
def test_examples_reach_their_optima_and_draw(script, monkeypatch, capsys):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    monkeypatch.setattr(pyplot, "show", lambda: None)
    runpy.run_path(os.fspath(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert {status for status in Status if status.name in printed} == {Status.OPTIMAL}
    assert pyplot.get_fignums()
