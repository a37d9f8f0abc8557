"""Turn the package's plain docstrings, and the comments on its classes' fields, into Markdown for the reference."""

import re

import griffe

CODE_OR_MARKUP = re.compile(r"(`[^`]*`)|[*_\[\]]")
FIELD = re.compile(r"\s*([a-z]\w*): [^#]*(?:# (?!type:)(.*))?")


def prose(text):
    """Escape what Markdown would take for emphasis, a link or a tag, as in 2**order and [B,[A,B]]."""
    return CODE_OR_MARKUP.sub(lambda match: match[1] or f"\\{match[0]}", text).replace(" <mu", " &lt;mu")


def markdown(docstring):
    paragraphs = docstring.split("\n\n")
    return "\n\n".join(f"```pycon\n{each}\n```" if each.startswith(">>>") else prose(each) for each in paragraphs)


def attribute_table(cls):
    """Return a table of the public fields and properties of a class."""
    rows = []
    for name, member in cls.members.items():
        if member.is_alias or not member.is_attribute or name.startswith("_") or not member.annotation:
            continue
        field = FIELD.match(cls.lines_collection[cls.filepath][member.lineno - 1])
        meaning = member.docstring.value.partition("```")[0] if member.docstring else prose((field and field[2]) or "")
        rows.append([f"`{name}`", f"`{member.annotation}`".replace("|", "or"), " ".join(meaning.split())])
        member.docstring = None  # so that it gets no section of its own
    columns = 3 if any(meaning for *_, meaning in rows) else 2
    lines = (f"| {' | '.join(row[:columns])} |" for row in [["Attribute", "Type", "Meaning"], ["---"] * 3, *rows])
    return "\n\n" + "\n".join(lines) if rows else ""


class PlainDocstrings(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = markdown(obj.docstring.value)

    def on_class_members(self, *, cls, **_):
        if cls.docstring:
            cls.docstring.value += attribute_table(cls)
