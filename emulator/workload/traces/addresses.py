"""Which router a name or an IP address in a trace stands for.

For an address that no prefix covers, the 8-byte BLAKE2b digest of the packed address, modulo the
number of routers, picks among them in order of name.
"""

import ipaddress
import re
import socket
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from hashlib import blake2b
from pathlib import Path

from emulator.scenario.trace_options import TraceOptions
from topologies.errors import InputError, did_you_mean, prefixing_errors
from topologies.files.cells import unescape_cell
from topologies.files.headings import Column, full_header, split_line
from topologies.files.table import Table
from topologies.files.text import read_text
from topologies.model import Topology
from topologies.options import ReadOptions

NOWHERE = -1  # the router of an address that is to be skipped

_CACHED = 4096
_MAPPED_IPV4 = bytes(10) + b"\xff\xff"
_PREFIX_LINE = re.compile(r"\"?([^\s,;|\"]+)\"?\s*([,;|]?)\s*(.*)")
_PREFIX_COLUMNS = (
    Column("prefix", ("network", "subnet", "cidr", "address")),
    Column("router", ("node", "name", "pop", "site")),
)


def _packed(text: str) -> bytes | None:
    try:
        if ":" not in text:
            return socket.inet_pton(socket.AF_INET, text)
        address = socket.inet_pton(socket.AF_INET6, text.partition("%")[0])
    except (OSError, ValueError):
        return None
    return address.removeprefix(_MAPPED_IPV4)


class Prefixes:
    """Longest-prefix match, with a table for each address size and prefix length."""

    def __init__(self, path: Path, topology: Topology, encoding: str | None = None) -> None:
        self.notes: list[str] = []
        tables: dict[tuple[int, int], dict[int, int]] = {}
        lines = read_text(path, encoding, self.notes).split("\n")
        for line, prefix, name in _prefix_rows(path, lines):
            with prefixing_errors(f"{path}, line {line}"):
                size, host_bits, bits = _parse_prefix(prefix)
                router = topology.number(name)
                if tables.setdefault((size, host_bits), {}).setdefault(bits, router) != router:
                    raise InputError(f"{prefix} has another router further up; keep one")
        if not tables:
            raise InputError(f"{path}: found no prefixes; write lines like '10.1.0.0/16,Warsaw'")
        self._longest_first = {
            size: [(key[1], tables[key]) for key in sorted(tables) if key[0] == size]
            for size in (4, 16)
        }

    def router(self, address: bytes) -> int | None:
        bits = int.from_bytes(address)
        for host_bits, table in self._longest_first[len(address)]:
            if (router := table.get(bits >> host_bits)) is not None:
                return router
        return None


def _parse_prefix(text: str) -> tuple[int, int, int]:
    """The address size in bytes, the number of host bits, and the bits before those."""
    try:
        network = ipaddress.ip_network(text, strict=False)
    except ValueError:
        raise InputError(
            f"{text!r} is not a prefix; write it like 10.1.0.0/16 or 2001:db8::/32"
        ) from None
    host_bits = network.max_prefixlen - network.prefixlen
    return network.max_prefixlen // 8, host_bits, int(network.network_address) >> host_bits


def _prefix_rows(path: Path, lines: list[str]) -> Iterator[tuple[int, str, str]]:
    if full_header(lines, _PREFIX_COLUMNS):
        table = Table(path, lines, _PREFIX_COLUMNS, ReadOptions())
        yield from ((table.line, prefix, name) for prefix, name in table)
        return
    for number, line in enumerate(lines, 1):
        text = re.sub(r"^#.*|\s#\s.*", "", line.strip()).strip(",; \t")
        if text and text.lower().split() != ["prefix", "router"]:
            match = _PREFIX_LINE.fullmatch(text)
            prefix, delimiter, rest = match.groups() if match else (text, "", "")
            name = "".join(split_line(rest, delimiter or "\t")[:1])
            yield number, prefix, unescape_cell(name)


class RouterLookup:
    """Finds routers by name, and by address in a flow log or where there is a prefix file."""

    def __init__(self, topology: Topology, options: TraceOptions) -> None:
        self.by_address = False  # whether any was found that way
        self._topology = topology
        self._skip_unmatched = options.unmatched == "skip"
        self._prefixes = None
        if options.prefixes is not None:
            self._prefixes = Prefixes(Path(options.prefixes), topology, options.encoding)
        # Text files arrive with their accents composed and their spaces plain.
        self._numbers = {
            unicodedata.normalize("NFC", name).replace("\xa0", " ").strip(): number
            for name, number in topology.numbers.items()
        } | topology.numbers
        # In order of name, so that the order of a topology's file does not move addresses.
        self._buckets = [number for _, number in sorted(topology.numbers.items())]
        self._first_hashed: str | None = None
        self._remedy = lru_cache(_CACHED)(lambda name: did_you_mean(name, topology.routers))
        self.of_address = lru_cache(_CACHED)(self._of_address)

    @property
    def notes(self) -> list[str]:
        notes = [f"prefix file: {note}" for note in self._prefixes.notes] if self._prefixes else []
        if self._first_hashed and self._prefixes:
            notes.append(
                f"addresses that no prefix covers, such as {self._first_hashed}, went to routers "
                "by a hash (`--unmatched skip` leaves their flows out)"
            )
        elif self._first_hashed:
            notes.append(
                "addresses went to routers by a hash, so where the traffic flows is arbitrary "
                "(--prefixes names a file that places them)"
            )
        return notes

    def of_name(self, text: str) -> int:
        if (number := self._numbers.get(text)) is not None:
            return number
        if _packed(text) is None:
            raise InputError(f"unknown router {text!r}; {self._remedy(text)}")
        if self._prefixes is None:
            raise InputError(f"unknown router {text!r}; to place addresses, give --prefixes")
        return self.of_address(text)

    def _of_address(self, text: str) -> int:
        if (number := self._numbers.get(text)) is not None:
            return number
        if (address := _packed(text)) is None:
            if ".." in text and ":" in text:
                raise InputError(f"{text!r} is cut short; `nfdump -6` prints IPv6 addresses whole")
            raise InputError(f"{text!r} is neither an IP address nor a router; correct it")
        self.by_address = True
        if self._prefixes and (number := self._prefixes.router(address)) is not None:
            return number
        if self._skip_unmatched:
            return NOWHERE
        self._first_hashed = self._first_hashed or text
        digest = blake2b(address, digest_size=8).digest()
        return self._buckets[int.from_bytes(digest) % len(self._buckets)]
