"""Pages that fit an event, however long the names."""

from collections.abc import Iterator, Sequence

from basepoint.market.values import pages

_PAGE_BYTES = 700_000


def name_pages(names: Sequence[str], other_bytes: int) -> Iterator[tuple[int, int, Sequence[str]]]:
    """`other_bytes` is the most JSON that goes with a name. Escapes can triple the name's own."""
    longest = max((len(name.encode()) for name in names), default=0)
    return pages(names, _PAGE_BYTES // (3 * longest + other_bytes))
