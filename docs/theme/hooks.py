"""Bring the files outside docs/ into the site, and turn formulas into MathML, which browsers show without a script."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]
TOP_PAGES = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md"]
SOURCE_LINK = re.compile(r"\]\((?:\.\./)*((?:benchmarks|examples|fastmi|tests)/[\w/]+\.\w+)\)")
TOP_LINK = re.compile(rf"\]\(\.\./({'|'.join(TOP_PAGES)})")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files, config):
    """Add the pages at the top of the repository, and a page for each source file that a page links to."""
    for name in TOP_PAGES:
        text = (ROOT / name).read_text(encoding="utf-8")
        files.append(File.generated(config, name, content=text.replace("](docs/", "](")))
    linked = {path for page in files.documentation_pages() for path in SOURCE_LINK.findall(page.content_string)}
    for path in sorted(linked):
        code = (ROOT / path).read_text(encoding="utf-8")
        page = f"---\nsearch: {{exclude: true}}\n---\n# {path}\n\n````{Path(path).suffix[1:]}\n{code}````\n"
        files.append(File.generated(config, f"source/{path}.md", content=page))


def on_page_markdown(markdown, page, **_):
    """Point the links that leave docs/ at those pages."""
    up = "../" * page.file.src_uri.count("/")
    return TOP_LINK.sub(r"](\1", SOURCE_LINK.sub(rf"]({up}source/\1.md)", markdown))


def on_page_content(content, **_):
    """Replace each formula that arithmatex has marked."""

    def mathml(match):
        return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")

    return FORMULA.sub(mathml, content)
