"""Every link in the manual leads somewhere, every snippet runs, and its lists of pages and keywords are whole.

The Python snippets on a page share their names, as a reader would expect. The tutorials are in test_tutorials.py.
"""

import re
from pathlib import Path
from typing import get_args
from urllib.parse import unquote

import pytest

import wiregrid as wg
from wiregrid.core.codes import WarningCode
from wiregrid.core.element import keywords_of, required_keywords
from wiregrid.language.kinds import KINDS

ROOT = Path(__file__).parents[1]
PATHS = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES = {page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8") for page in PATHS}


def fenced(language, text):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M)


def prose(text):
    return re.sub(r"^```.*?^```", "", text, flags=re.S | re.M)


def anchors(text):
    """As GitHub makes them from the headings."""
    found = []
    for heading in re.findall(r"^#+ +(.*)", prose(text), re.M):
        words = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", heading)
        found.append(re.sub(r"[^\w\- ]", "", words.strip().lower()).replace(" ", "-"))
    return {
        name + (f"-{repeats}" if (repeats := found[:place].count(name)) else "") for place, name in enumerate(found)
    }


def broken_links(path):
    text = re.sub(r"`[^`\n]*`", "", prose(path.read_text(encoding="utf-8")))
    for link in re.findall(r"""(?:\]\(|\b(?:src|href)=")([^)"\s]+)""", text):
        if re.match(r"\w+:", link):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = path.parent / name if name else path
        if not target.exists() or (anchor and anchor not in anchors(target.read_text(encoding="utf-8"))):
            yield link


REFERENCE = {page: text for page, text in PAGES.items() if not page.startswith("docs/tutorials/")}
SNIPPETS = {page: found for page, text in REFERENCE.items() if (found := fenced("python", text))}
MODELS = [(page, place) for page, text in REFERENCE.items() for place in range(len(fenced("wg", text)))]


@pytest.mark.parametrize(("page", "place"), MODELS)
def test_model_snippets_mesh(page, place, tmp_path, monkeypatch):
    """A snippet whose first line is `# name.wg` is a file that others on its page may include."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    snippets = fenced("wg", PAGES[page])
    for snippet in snippets:
        if named := re.match(r"# (\w+\.wg)\n", snippet):
            Path(named[1]).write_text(snippet, encoding="utf-8")
    model = wg.parse(snippets[place])
    if model.frequency and model.conductors:
        assert model.mesh().unknowns > 0
    else:
        assert model.elements or Path(snippets[place].split()[1]).is_file()


@pytest.mark.parametrize("page", SNIPPETS)
def test_python_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    names = {}
    for snippet in SNIPPETS[page]:
        exec(compile(snippet, page, "exec"), names)
    assert "wg" in names


@pytest.mark.parametrize("page", PAGES)
def test_links_resolve(page):
    assert list(broken_links(ROOT / page)) == []


def test_broken_links_are_found(tmp_path):
    (tmp_path / "other.md").write_text("## To .wg\n## Twice\n## Twice\n```\n# remark\n```\n")
    good, bad = ["other.md#to-wg", "other.md#twice-1", "#own", "https://a.test/b"], ["no.md", "other.md#remark", "#no"]
    (page := tmp_path / "page.md").write_text("# Own\n" + " ".join(f"[`text`]({link})" for link in good + bad))
    assert list(broken_links(page)) == bad


def test_the_index_lists_every_page():
    listed = {f"docs/{link}" for link in re.findall(r"^- \[.*?\]\((.*?)\)", PAGES["docs/index.md"], re.M)}
    assert listed == set(PAGES) - {"README.md", "docs/index.md"}


def test_every_kind_is_listed_with_its_keywords():
    listed = {}
    for section in PAGES["docs/reference/kinds.md"].split("\n## ")[1:]:
        common = "".join(re.findall(r"^\[Every .*? takes (.*?)\.\s", section, re.M | re.S))
        for kind, name, own in re.findall(r"^\| `(\w+)` \| \[`wg\.(\w+)`\]\S+ \| (.*?) \|", section, re.M):
            assert KINDS[kind] is getattr(wg, name)
            assert set(re.findall(r"\*\*`(\w+)`", own)) == set(required_keywords(KINDS[kind])) - {"wire_radius"}
            listed[kind] = {"name", *re.findall(r"`(\w+)`", common + own)}
    public = {kind: element for kind, element in KINDS.items() if element.__name__ in wg.__all__}
    assert listed == {kind: set(keywords_of(element)) for kind, element in public.items()}


def test_the_codes_with_thresholds_exist():
    """The docstrings of the two classes list every code, which test_docstrings.py checks."""
    listed = set(re.findall(r"^\| `(\w+)` \|", PAGES["docs/reference/errors.md"], re.M))
    assert listed and listed <= set(get_args(WarningCode))
