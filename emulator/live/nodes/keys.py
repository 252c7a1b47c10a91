"""A network's secret key, which authenticates its datagrams and its controller."""

import os
import secrets
import tempfile
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path

from topologies.errors import InputError

KEY_BYTES = 32


def new_key() -> bytes:
    return secrets.token_bytes(KEY_BYTES)


def token_of(key: bytes) -> str:
    """The API's token, for a controller that has to keep it across restarts."""
    return blake2b(key=key, digest_size=18, person=b"qosemu token").hexdigest()


def create_key_file(path: Path) -> None:
    """Unless it exists. Of several processes that try at once, all end up with one key."""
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
