"""One line of a RAW file as fields, parted by a comma or by blanks, up to a comment."""

import re

_BARE = r"[A-Za-z][^\s,/]*/[^\s,]+(?=\s*,)|[^\s,/]*"
# Programs write an apostrophe in a name as it is, or doubled. So a quote closes at the first
# field's end, else at the first comma, else at the last quote: whichever leaves no stray quote.
_READINGS = tuple(
    re.compile(rf"""\s*(?:(['"])({inside})\1(?={after})|({_BARE}))\s*(,|/.*)?""")
    for inside, after in (
        (".*?", r"""[\s,]|/(?![^,'"]*['"]\s*,)|$"""),
        (".*?", r"\s*(?:,|$)|\s+/"),
        (".*", r"[\s,/]|$"),
    )
)


def fields_of(line: str) -> list[str]:
    """Raises `ValueError` if a quote is not closed."""
    for reading in _READINGS:
        found = reading.findall(line.strip())[:-1]
        if not any("'" in bare or '"' in bare for _, _, bare, _ in found):
            break
    else:  # a name without quotes may hold an apostrophe too
        found = _READINGS[0].findall(line.strip())[:-1]
        if any(bare.startswith(("'", '"')) for _, _, bare, _ in found):
            raise ValueError("a quote is not closed")
    return [
        " ".join(quoted.replace(quote * 2, quote).split()) if quote else bare
        for quote, quoted, bare, _ in found
    ]
