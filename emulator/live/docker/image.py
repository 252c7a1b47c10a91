"""Builds the image qosemu:<version>, from a checkout or from an installed package.

Its base is the official Python image. Where nothing can be pulled, the base is made from this
machine's Python, and the dependencies come as wheels from this machine's pip.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from emulator.errors import RunError
from emulator.live.docker.docker_cli import docker, has_image
from emulator.live.docker.environment import IMAGE, OFFICIAL_BASE

LABEL = "qosemu.source"
LINE_WIDTH = 100
LOCAL_BASE = f"qosemu-base:{sys.version.split()[0]}"
ROOT = Path(__file__).resolve().parents[3]

_FILES = ("Dockerfile", "pyproject.toml", "README.md")
_PACKAGES = ("emulator", "protocols", "qosemu", "topologies")
_STEPS = r"Step \d|#\d+ \[\w+[- \d]* \d+/"  # as the classic builder and BuildKit print them
_TOOLS = ("sh", "cat", "install", "ls", "uname")
# What wheels and name look-ups may load, though Python itself does not.
_LIBRARIES = r"lib(stdc\+\+|gcc_s|z|m|dl|rt|util|pthread|resolv|nss_dns|nss_files)\.so\.\d+"
_UNNEEDED = re.compile(r"(site|dist)-packages|test|idlelib|tkinter|config-.*|.*\.opt-\d\.pyc")


def ensure_image(image: str | None) -> None:
    """Builds our image if it is missing. Compose would pull a stranger's of the same name."""
    docker("version")
    if has_image(image or IMAGE):
        return
    if image not in (None, IMAGE):
        raise RunError(
            f"the image {image} is missing; build or pull it first, or leave out --image "
            "to have qosemu build its own"
        )
    _report(f"the image {IMAGE} is missing; building it, which takes a few minutes once")
    build_image()


def build_image(base: str | None = None, *, local: bool = False) -> None:
    """Does nothing if the image is current. With `local`, nothing is pulled."""
    docker("version")
    base = base or os.environ.get("QOSEMU_BASE") or OFFICIAL_BASE
    local = local or bool(os.environ.get("QOSEMU_LOCAL_BASE"))
    with tempfile.TemporaryDirectory(prefix="qosemu-") as folder:
        context = Path(folder)
        digest = f"{copy_source(context)} {base}"
        if _label_of(IMAGE) == digest:
            return
        is_there = not local and _pull(base)
        arguments = [f"BASE={base}"] if is_there else prepare_local_build(context)
        flags = [f"--label={LABEL}={digest}", *(f"--build-arg={each}" for each in arguments)]
        _report(f"building {IMAGE}")
        _run_step("docker", "build", "--force-rm", "-t", IMAGE, *flags, context, shown=_STEPS)


def _pull(image: str) -> bool:
    if not has_image(image):
        _report(f"pulling {image}")
        try:
            _run_step("docker", "pull", "--", image, shown=r"\w+: Pull complete")
        except RunError as error:
            _report(f"cannot pull it: {str(error).splitlines()[-1]}")
            return False
    return True


def _label_of(image: str) -> str | None:
    with suppress(RunError):
        label = f'--format={{{{index .Config.Labels "{LABEL}"}}}}'
        return docker("image", "inspect", label, image).strip()
    return None


# The source


def copy_source(context: Path) -> str:
    """Returns a digest of what was copied."""
    contents = {Path(name): _project_file(name) for name in _FILES}
    for path in sorted(path for package in _PACKAGES for path in (ROOT / package).rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            contents[path.relative_to(ROOT)] = path.read_bytes()
    digest = hashlib.sha256()
    for name, content in contents.items():
        digest.update(repr((name.as_posix(), content)).encode())
        (context / name).parent.mkdir(parents=True, exist_ok=True)
        (context / name).write_bytes(content)
    return digest.hexdigest()


def _project_file(name: str) -> bytes:
    """An installed package has the project's files in its metadata, a checkout at its root."""
    for installed in metadata.distributions(name="qosemu", path=[str(ROOT)]):
        if (text := installed.read_text(f"extra_metadata/{name}")) is not None:
            return text.encode()
    try:
        return (ROOT / name).read_bytes()
    except OSError:
        raise RunError(f"this copy of qosemu lacks its {name}; install it again") from None


# A build that pulls nothing


def prepare_local_build(context: Path) -> list[str]:
    """Returns the build's arguments."""
    if sys.platform != "linux":
        raise RunError("the base image cannot be pulled, and only Linux can make one of its own")
    wheels = _gather_wheels(tomllib.loads((context / "pyproject.toml").read_text("utf-8")))
    shutil.copytree(wheels, context / "wheels")
    if not has_image(LOCAL_BASE):
        _report(f"making {LOCAL_BASE} from this machine's Python")
        _make_base(next(wheels.glob("pip-*.whl")))
    return [f"BASE={LOCAL_BASE}", "PIP_OPTIONS=--no-index"]


def _gather_wheels(project: dict[str, dict[str, list[str]]]) -> Path:
    """The wheels are cached, so that Docker's layer of installed dependencies stays valid."""
    wanted = [*project["project"]["dependencies"], *project["build-system"]["requires"], "pip"]
    key = hashlib.sha256(repr((wanted, sys.version)).encode()).hexdigest()[:12]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "qosemu"
    if not (wheels := cache / f"wheels-{key}").is_dir():
        _report(f"gathering wheels into {cache}")
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            gathered = Path(scratch, "wheels")
            pip = (sys.executable, "-m", "pip", "wheel", "--wheel-dir", gathered)
            _run_step(*pip, *wanted, shown="Collecting")
            with suppress(OSError):  # another build was quicker
                gathered.rename(wheels)
    return wheels


def _make_base(pip_wheel: Path) -> None:
    """Python's files keep their paths, since the interpreter finds its library by them."""
    python = Path(sys.executable).resolve()
    stdlib = Path(sysconfig.get_path("stdlib"))
    tools = {Path("/bin", name): Path(shutil.which(name) or name) for name in _TOOLS}
    files = [python, *_files_under(stdlib), *_files_under(Path("/usr/share/zoneinfo"))]
    programs = [python, *tools.values(), *(file for file in files if file.suffix == ".so")]
    contents = {file: file for file in (*files, *_libraries_of(programs))} | tools
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch, "root")
        for place, file in contents.items():
            copy = root / place.relative_to("/")
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(file, copy)  # with its time, by which compiled files are judged
        with zipfile.ZipFile(pip_wheel) as wheel:
            wheel.extractall(root / stdlib.relative_to("/"))
        (root / "bin/python").symlink_to(python)
        for folder in ("tmp", "etc"):
            (root / folder).mkdir(exist_ok=True)
        (root / "etc/nsswitch.conf").write_text("hosts: files dns\n")
        (root / "etc/passwd").write_text("root:x:0:0::/tmp:/bin/sh\n")
        with tarfile.open(Path(scratch, "base.tar"), "w") as archive:
            archive.add(root, ".", filter=_open_to_all)
        settings = ("--change=ENV PATH=/bin", "--change=ENV LANG=C.UTF-8")
        _run_step("docker", "import", *settings, Path(scratch, "base.tar"), LOCAL_BASE)


def _open_to_all(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = 0
    entry.mode = 0o1777 if entry.name == "./tmp" else 0o755
    return entry


def _files_under(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.glob("*")):
        if path.is_file() and not _UNNEEDED.fullmatch(path.name):
            yield path
        elif path.is_dir() and not (path.is_symlink() or _UNNEEDED.fullmatch(path.name)):
            yield from _files_under(path)


def _libraries_of(programs: list[Path]) -> set[Path]:
    linked = re.findall(
        r"(/\S+) \(0x", subprocess.run(["ldd", *programs], capture_output=True, text=True).stdout
    )
    libc = next(Path(path) for path in linked if Path(path).name.startswith("libc."))
    beside = (path for path in libc.parent.iterdir() if re.fullmatch(_LIBRARIES, path.name))
    return {*map(Path, linked), *beside}


# Progress


def _report(line: str) -> None:
    print(
        line if len(line) <= LINE_WIDTH else f"{line[: LINE_WIDTH - 1]}…",
        file=sys.stderr,
        flush=True,
    )


def _run_step(*command: object, shown: str | None = None) -> None:
    """Passes on the lines of output that begin with the pattern `shown`."""
    words, last = list(map(str, command)), deque[str](maxlen=40)
    with subprocess.Popen(
        words,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                last.append(line)
                if shown is not None and re.match(shown, line):
                    _report(f"  {' '.join(line.split())}")
        except BaseException:
            process.terminate()
            raise
    if process.returncode:
        raise RunError(f"`{' '.join(words[:4])} ...` failed:\n{''.join(last).rstrip()}")
