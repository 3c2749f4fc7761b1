"""Turns the manual's Markdown into pages."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

_ROOT = Path(__file__).parents[2]
# A working copy has it in docs/, and the wheel beside the packages.
FOLDER = _ROOT / ("docs" if (_ROOT / "pyproject.toml").exists() else "chamberwatch_manual")


class Chapter(NamedTuple):
    title: str
    sections: list[tuple[str, str]]  # each one's anchor and heading
    html: str


@cache
def files() -> dict[str, Path]:
    """By the rest of their address. Nothing else is served."""
    found = (each for each in FOLDER.rglob("*") if each.suffix in (".md", ".png", ".json"))
    return {each.relative_to(FOLDER).as_posix().removesuffix(".md"): each for each in found}


def anchor_of(heading: str) -> str:
    """As GitHub makes them, so that the same links work there."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


@cache
def chapter(name: str) -> Chapter:
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens, headings = markdown.parse(files()[name].read_text("utf-8")), []
    for token, following in zip(tokens, [*tokens[1:], tokens[0]], strict=True):
        if token.type == "heading_open":
            token.attrSet("id", anchor := anchor_of(following.content))
            headings.append((token.tag, anchor, following.content.replace("`", "")))
        for link in (each for each in token.children or () if each.type == "link_open"):
            link.attrSet("href", re.sub(r"^([\w-]+)\.md", r"\1", str(link.attrGet("href"))))
    html = markdown.renderer.render(tokens, markdown.options, {}).replace("<th></th>", "<td></td>")
    html = html.replace("<table>", '<div class="scroll" tabindex="0"><table>').replace("</table>", "</table></div>")
    return Chapter(headings[0][2], [(anchor, text) for tag, anchor, text in headings if tag == "h2"], html)
