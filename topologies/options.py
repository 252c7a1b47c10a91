"""What users can say about a file that the file does not say itself."""

from dataclasses import dataclass

from topologies.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """Every field settles one ambiguity; None leaves it to the file's content."""

    format: str | None = None  # a name in topologies.readers.FORMATS
    encoding: str | None = None  # for a file with no byte-order mark, such as "cp1251"
    delimiter: str | None = None  # one character, or "tab"
    decimal: str | None = None  # "." or ","
    skip_bad_rows: bool = False
    # "ATTRIBUTE:UNIT" or "ATTRIBUTE": a link attribute, a heading, or an edge list's column number.
    capacity: str | None = None
    delay: str | None = None  # the unit may be km, for a length of fibre
    cost: str | None = None
    names: str | None = None  # the router attribute that names it, or "id"
    domain: str | None = None  # the router attribute that names its domain
    coordinates: str | None = None  # "geographic" or "plane"

    def __post_init__(self) -> None:
        _check("decimal", self.decimal, (".", ","))
        _check("coordinates", self.coordinates, ("geographic", "plane"))
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"delimiter {self.delimiter!r}: give one character, or 'tab'")

    @property
    def separator(self) -> str | None:
        """`delimiter` as the character itself."""
        return "\t" if self.delimiter in ("tab", "\\t") else self.delimiter


def split_choice(choice: str) -> tuple[str, str | None]:
    """The attribute and the unit in a choice such as "LinkSpeedRaw:bps"."""
    attribute, colon, unit = choice.rpartition(":")
    return (attribute.strip(), unit.strip() or None) if colon else (choice.strip(), None)


def _check(option: str, value: str | None, allowed: tuple[str, ...]) -> None:
    if value is not None and value not in allowed:
        raise InputError(f"{option} cannot be {value!r}; give {' or '.join(map(repr, allowed))}")
