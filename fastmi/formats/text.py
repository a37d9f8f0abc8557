"""Keep users' text as text, on a terminal and in a spreadsheet."""


def one_line(text: str) -> str:
    """Return users' text with line breaks and other control characters spelled out."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def spreadsheet_text(text: str) -> str:
    """Return users' text for a CSV cell, such that no spreadsheet takes it for a formula."""
    text = one_line(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
