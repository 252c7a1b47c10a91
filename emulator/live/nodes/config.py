"""All that a process of routers is told: their links, their neighbours' addresses, and the key.

The key is the network's secret, which authenticates its datagrams and its controller.

A config for `qosemu node` can be written by hand:

    listen: 10.0.0.1:7000
    key_file: network.key          # 64 hexadecimal digits, readable by its owner alone
    scheme: pcsp
    neighbours: {1: "10.0.0.2:7000"}
    routers:
    - number: 0
      links: [{neighbour: 1, capacity_bps: 1000000000, delay_ns: 5000000, cost: 1000000}]
      timing: {max_path_delay_ns: 50000000, slack_ns: 250000000, grace_ns: 2000000000}
      reroute: true

Costs are in millionths. `timing` is the same for all routers, and `max_path_delay_ns` is at least
the delay of the slowest loop-free path.
"""

import os
import secrets
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from emulator.live.settings import MAX_SPEED, validated
from emulator.runtime.udp import Address
from emulator.scenario.places import Places
from protocols.config import RouterConfig
from topologies.errors import InputError
from topologies.units import LARGEST, MILLISECOND

KEY_BYTES = 32


def parse_address(text: str) -> Address:
    host, _, port = text.rpartition(":")
    if not (host and port.isascii() and port.isdecimal() and 0 < int(port[:6]) < 2**16):
        raise InputError(f"{text!r} is no address; write one like 10.0.0.1:7000 or [::1]:7000")
    return host.strip("[]"), int(port)


def _checked_address(text: str) -> str:
    parse_address(text)
    return text


AddressText = Annotated[str, AfterValidator(_checked_address)]
Number = Annotated[int, Field(ge=0, lt=2**32)]


class NodeConfig(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    listen: AddressText  # UDP for neighbours, and TCP for a controller
    key_file: str = "network.key"
    scheme: str = "pcsp"
    options: dict[str, Any] = {}
    seed: int = 1
    speed: float = Field(default=1.0, gt=0, le=MAX_SPEED)
    keepalive_ns: int = Field(default=500 * MILLISECOND, ge=10 * MILLISECOND)  # wall time
    names: dict[Number, str] = {}
    neighbours: dict[Number, AddressText]
    routers: tuple[RouterConfig, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_links(self) -> Self:
        for router in self.routers:
            if not 0 <= router.number < 2**32:
                raise InputError(f"the router number {router.number} is out of range")
            for link in router.links:
                if link.neighbour not in self.neighbours:
                    raise InputError(f"`neighbours` lacks the address of router {link.neighbour}")
                amounts = (link.capacity_bps, link.delay_ns, link.cost, link.background_bps)
                factors = (link.delay_factor, link.capacity_factor)
                if not (0 <= min(amounts) <= max(amounts) <= LARGEST and min(factors) > 0):
                    raise InputError(f"a value of the link to {link.neighbour} is out of range")
        return self

    def name_of(self, router: RouterConfig) -> str:
        return self.names.get(router.number, str(router.number))

    def written(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)


def read_config(path: Path) -> NodeConfig:
    # Imported late, since only `qosemu node` reads YAML and other routers save the memory.
    from emulator.scenario.yaml_text import parse_yaml
    from topologies.files.text import read_text

    data, places = parse_yaml(read_text(path), str(path))
    if not isinstance(data, dict):
        raise InputError(f"{path}: a router's config is keys with values, as `qosemu split` writes")
    return validated(NodeConfig, data, Places(places))


def identity(scheme: str, speed: float, routers: Sequence[RouterConfig]) -> str:
    """What a controller and a process must agree on."""
    shapes = [(router.number, [link.neighbour for link in router.links]) for router in routers]
    return repr((scheme, float(speed), shapes))


def new_key() -> bytes:
    return secrets.token_bytes(KEY_BYTES)


def token_of(key: bytes) -> str:
    """The API's token, for a controller that has to keep it across restarts."""
    return blake2b(key=key, digest_size=18, person=b"qosemu token").hexdigest()


def create_key_file(path: Path) -> None:
    """Does nothing if it exists. Processes that try at once all end up with the same key."""
    descriptor, unfinished = tempfile.mkstemp(dir=path.parent)  # readable by its owner alone
    try:
        with os.fdopen(descriptor, "w") as file:
            print(new_key().hex(), file=file)
        with suppress(FileExistsError):
            os.link(unfinished, path)
    finally:
        Path(unfinished).unlink()


def read_key_file(path: Path) -> bytes:
    try:
        text, mode = path.read_text(errors="replace"), path.stat().st_mode
    except OSError as error:
        raise InputError(f"{path}: cannot read the network's key: {error.strerror}") from None
    if mode & 0o077 and os.name == "posix":
        raise InputError(f"{path}: other users have access to this key; run `chmod 600` on it")
    with suppress(ValueError):
        if len(key := bytes.fromhex(text)) == KEY_BYTES:
            return key
    raise InputError(f"{path}: a key is {2 * KEY_BYTES} hexadecimal digits")
