"""What `--capture` asks for."""

import os
import re
from dataclasses import dataclass
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Self

from topologies.errors import InputError

DEFAULT_LIMIT = "100MB"
LEAST_BYTES = 1000

_SIZES = {"B": 1, "kB": 10**3, "MB": 10**6, "GB": 10**9, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30}


@dataclass(frozen=True)
class CaptureOptions:
    path: Path
    limit_bytes: int
    force: bool

    @classmethod
    def read(cls, path: str | PathLike[str] | None, limit: str, force: bool) -> Self | None:
        limit_bytes = _parse_size(limit)
        return None if path is None else cls(Path(path).absolute(), limit_bytes, force)

    def check(self) -> None:
        """Before any work, and without touching the file."""
        path = self.path
        if path.exists() and not path.is_file():
            raise InputError(f"--capture {path}: name a file, not a folder, a pipe or a device")
        if path.exists() and not self.force:
            raise InputError(f"{path} exists; choose another --capture, or add --force")
        if not path.parent.is_dir():
            raise InputError(f"--capture {path}: there is no folder {path.parent}")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"--capture {path}: it cannot be written")


def size_text(size_bytes: int) -> str:
    unit = next(unit for unit in ("GB", "MB", "kB", "B") if size_bytes >= _SIZES[unit])
    return f"{size_bytes / _SIZES[unit]:.4g} {unit}"


def _parse_size(text: str) -> int:
    found = re.fullmatch(r"\s*([0-9]{1,15}(?:\.[0-9]+)?)\s*(\w+)\s*", str(text))
    unit = found[2].replace("KB", "kB") if found else ""
    if not found or unit not in _SIZES:
        raise InputError(f"--capture-limit: {text!r} is no size; write one like 500kB, 20MB or 2GB")
    if (size_bytes := int(Decimal(found[1]) * _SIZES[unit])) < LEAST_BYTES:
        raise InputError(f"--capture-limit: {text} holds too little; give 1kB or more")
    return size_bytes
