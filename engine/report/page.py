"""A report as one self-contained web page."""

import base64
from collections.abc import Iterable
from html import escape

from engine.report.document import Block, Grid, Words
from engine.report.figures import Style, figure

_TAGS = {"title": "h1", "heading": "h2", "caption": "h3"}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 56em; \
margin: 2em auto; padding: 0 1em }
h2 { border-top: 1px solid #ccc; padding-top: 1em; margin-top: 2em } h3 { font-size: 1em; margin-bottom: .3em }
.summary { font-size: 1.15em } .note { color: #555; font-size: .85em }
.warning { background: #fff4dc; border-left: 4px solid #e69f00; padding: .4em .7em }
.grave { background: #fde7e4; border-left: 4px solid #d5432f; padding: .4em .7em }
div { overflow-x: auto } img { max-width: 100%; display: block; margin: 1em 0 }
table { border-collapse: collapse; font-size: .9em; border-block: 1px solid; margin-bottom: .5em }
th { border-bottom: 1px solid } th, td { padding: .15em .6em; text-align: left }
"""


def html_table(grid: Grid) -> str:
    alignments = [' style="text-align:right"' if is_right else "" for is_right in grid.is_right]
    lines = []
    for index, row in enumerate(grid.rows):
        tag = "th" if index == 0 else "td"
        cells = (f"<{tag}{style}>{escape(text)}</{tag}>" for text, style in zip(row, alignments, strict=True))
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return "<table>" + "\n".join(lines) + "</table>"


def write(blocks: Iterable[Block]) -> bytes:
    parts, title = [], ""
    for block in blocks:
        if isinstance(block, Words):
            title = title or block.text
            tag = _TAGS.get(block.style, "p")
            parts.append(f'<{tag} class="{block.style}">{escape(block.text)}</{tag}>')
        elif isinstance(block, Grid):
            parts.append(f"<div>{html_table(block)}</div>")
        else:
            image = base64.b64encode(figure(block, "svg", Style())).decode()
            parts.append(
                f'<p><img alt="{escape(block.title)}" width="640" src="data:image/svg+xml;base64,{image}"></p>'
            )
    head = (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style>"
    )
    return "\n".join([head, *parts, "</html>"]).encode()
