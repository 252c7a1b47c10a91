"""What a container and its launcher agree on: the image, ports, paths and embedded files.

Files travel inside the Compose file, as environment variables. So that file stands alone, and a
container's user needs no access to any folder of the host.
"""

import base64
import io
import itertools
import zipfile
from collections.abc import Mapping
from pathlib import Path

from emulator.version import __version__
from topologies.errors import InputError

IMAGE, OFFICIAL_BASE = f"qosemu:{__version__}", "python:3.11-slim"
KEY_FILE = Path("/var/lib/qosemu/network.key")
NODE_PORT, API_PORT = 7000, 8080
READY = "the dashboard is at "

# Linux allows 128 kB to a variable, and usually 2 MB to all of a process's.
PART_CHARACTERS = 100_000
MOST_PARTS = 12


def pack_files(prefix: str, files: Mapping[str, bytes]) -> dict[str, str]:
    """A ZIP archive in base64, the same for the same files."""
    if not files:
        return {}
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for name, content in files.items():
            writer.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_LZMA)
    text = base64.b64encode(archive.getvalue()).decode()
    starts = range(0, len(text), PART_CHARACTERS)
    if len(starts) > MOST_PARTS:
        raise InputError(
            f"{max(files, key=lambda name: len(files[name]))} is too large for a Compose file; "
            "start the network without it and use `qosemu replay`, or use `run --runtime docker`"
        )
    return {
        f"{prefix}_{n}": text[start : start + PART_CHARACTERS] for n, start in enumerate(starts)
    }


def unpack_files(prefix: str, environment: Mapping[str, str], folder: Path) -> list[Path]:
    parts = (environment.get(f"{prefix}_{number}", "") for number in itertools.count())
    if not (text := "".join(itertools.takewhile(bool, parts))):
        return []
    with zipfile.ZipFile(io.BytesIO(base64.b64decode(text))) as reader:
        return [Path(reader.extract(name, folder)) for name in reader.namelist()]
