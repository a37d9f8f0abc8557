"""Tables of text as HTML, for notebooks."""

from html import escape


def _row(cells: list[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def html_table(caption: str, table: list[list[str]]) -> str:
    """Return a table whose first row is its header. Its classes keep MathJax from reading brackets as formulas."""
    header, *others = table
    body = _row(header, "th") + "".join(_row(cells, "td") for cells in others)
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>{body}</table>'
