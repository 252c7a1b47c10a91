"""The marks on a network's processes and containers, by which `ls` and `down` find them.

Each network has a random mark. Its processes have it on their command lines. Its containers, Docker
networks and volumes have it in a label, with a digest of the user's id and the state folder's path.
`ls` and `down` go by these, never by a stored id or a container's name.
"""

import hashlib
import json
import os
import secrets
import sys
import time
from dataclasses import asdict, dataclass
from typing import Self

from emulator.live.state_folder import state_root

# `down` knows the processes of every release by these names, so the modules never move.
DAEMON, NODE = "emulator.live.named.daemon", "emulator.live.nodes.node"
ORIGIN_LABEL, ORIGIN_VARIABLE = "qosemu.origin", "QOSEMU_ORIGIN"


def new_mark(name: str) -> str:
    return f"qosemu-{name.lower()}-{secrets.token_hex(4)}"


def command_line(module: str, mark: str) -> list[str]:
    """-P keeps a stray `emulator` folder in the working directory from being imported."""
    return [sys.executable, "-P", "-m", module, "--network", mark]


@dataclass(frozen=True)
class Origin:
    """Who started a network. Its processes and containers carry this, so no file is needed."""

    mark: str
    name: str | None  # None for the network of a run or a program
    runtime: str
    scheme: str
    started_s: float
    starter: int  # a process id
    owner: str

    @classmethod
    def new(cls, name: str | None, runtime: str, scheme: str) -> Self:
        mark = new_mark(name or "run")
        return cls(mark, name, runtime, scheme, time.time(), os.getpid(), _this_owner())

    @classmethod
    def read(cls, text: str | None) -> Self | None:
        """None unless it is one of this user's, under this QOSEMU_HOME."""
        try:
            origin = cls(**json.loads(text or ""))
        except (ValueError, TypeError):
            return None
        return origin if origin.owner == _this_owner() else None

    def written(self) -> str:
        return json.dumps(asdict(self))

    def environment(self) -> dict[str, str]:
        return os.environ | {ORIGIN_VARIABLE: self.written()}


def _this_owner() -> str:
    user = os.getuid() if hasattr(os, "getuid") else None
    return hashlib.sha256(ascii((user, str(state_root().resolve()))).encode()).hexdigest()[:16]
