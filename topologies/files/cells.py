"""Escapes users' text in CSV cells, so that a spreadsheet does not run it as a formula."""

import re

# Text that already starts with apostrophes gains one more, so that every text has its own escape.
_NEEDS_GUARD = re.compile(r"'*([-=+@\s]|#\s)")


def escape_cell(text: str) -> str:
    """`text`, behind an apostrophe if it would be taken for a formula, padding or a comment."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unescape_cell(text: str) -> str:
    """The inverse of `escape_cell`. A name such as 's-Hertogenbosch keeps its apostrophe."""
    return text[1:] if text[:1] == "'" and _NEEDS_GUARD.match(text, 1) else text
