"""Builds the image qosemu:<version>, unless it is current. `make image` runs this.

The base is the official Python image. Where that cannot be pulled, or with --local, it is made of
this machine's Python, and the dependencies come as wheels that this machine's pip gathers.
"""

import argparse
import hashlib
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OFFICIAL_BASE = "python:3.11-slim"
LOCAL_BASE = f"qosemu-base:{sys.version.split()[0]}"
LABEL = "qosemu.source"

_FILES = ("Dockerfile", "pyproject.toml", "README.md")
_PACKAGES = ("emulator", "protocols", "topologies")
_TOOLS = ("sh", "cat", "install", "ls", "uname")
# What wheels and name look-ups may load, though Python itself does not.
_LIBRARIES = r"lib(stdc\+\+|gcc_s|z|m|dl|rt|util|pthread|resolv|nss_dns|nss_files)\.so\.\d+"
_UNNEEDED = re.compile(r"(site|dist)-packages|test|idlelib|tkinter|config-.*|.*\.opt-\d\.pyc")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--local", action="store_true", help="pull nothing; make a base here")
    parser.add_argument("--base", default=OFFICIAL_BASE, help="the Python image to start from")
    arguments = parser.parse_args()
    tag = f"qosemu:{runpy.run_path(str(ROOT / 'emulator/version.py'))['__version__']}"
    if not succeeds("version"):
        sys.exit("error: no Docker engine answers; install Docker and start it")
    with tempfile.TemporaryDirectory() as folder:
        context = Path(folder)
        digest = copy_source(context, arguments.base)
        if label_of(tag) != digest:
            pulled = not arguments.local and is_available(arguments.base)
            options = [f"BASE={arguments.base}"] if pulled else prepare_local_build(context)
            flags = [f"--build-arg={option}" for option in options]
            print(f"building {tag}", flush=True)
            run(
                "docker",
                "build",
                "--force-rm",
                f"--label={LABEL}={digest}",
                "-t",
                tag,
                *flags,
                context,
            )
    print(f"{tag} is current")


def run(*command: object) -> None:
    done = subprocess.run(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode:
        sys.exit(f"{done.stdout[-4000:]}\nerror: `{' '.join(map(str, command[:4]))} ...` failed")


def output_of(*command: object) -> str:
    return subprocess.run(list(map(str, command)), capture_output=True, text=True).stdout.strip()


def succeeds(*words: str) -> bool:
    docker = shutil.which("docker")
    return bool(docker) and not subprocess.run(["docker", *words], capture_output=True).returncode


def is_available(image: str) -> bool:
    return succeeds("image", "inspect", image) or succeeds("pull", image)


def label_of(image: str) -> str:
    return output_of(
        "docker", "image", "inspect", f'--format={{{{index .Config.Labels "{LABEL}"}}}}', image
    )


def copy_source(context: Path, base: str) -> str:
    """Returns a digest of what was copied."""
    digest = hashlib.sha256(base.encode())
    paths = [ROOT / name for name in _FILES]
    paths += sorted(path for package in _PACKAGES for path in (ROOT / package).rglob("*"))
    for path in paths:
        if path.is_file() and "__pycache__" not in path.parts:
            name, content = path.relative_to(ROOT), path.read_bytes()
            digest.update(repr((str(name), content)).encode())
            (context / name).parent.mkdir(parents=True, exist_ok=True)
            (context / name).write_bytes(content)
    return digest.hexdigest()


def prepare_local_build(context: Path) -> list[str]:
    """Returns the build's arguments."""
    if sys.platform != "linux":
        sys.exit(f"error: cannot pull {OFFICIAL_BASE}, and only Linux can make a base of its own")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wanted = [*project["project"]["dependencies"], *project["build-system"]["requires"], "pip"]
    # Kept, so that Docker's cache of the installed dependencies stays valid.
    key = hashlib.sha256(repr((wanted, sys.version)).encode()).hexdigest()[:12]
    wheels = ROOT / "build" / f"wheels-{key}"
    if not wheels.is_dir():
        print("gathering wheels", flush=True)
        run(sys.executable, "-m", "pip", "wheel", "--wheel-dir", context / "gathered", *wanted)
        wheels.parent.mkdir(exist_ok=True)
        shutil.move(context / "gathered", wheels)
    shutil.copytree(wheels, context / "wheels")
    if not succeeds("image", "inspect", LOCAL_BASE):
        print(f"making {LOCAL_BASE} from this machine's Python", flush=True)
        make_base(next(wheels.glob("pip-*.whl")))
    return [f"BASE={LOCAL_BASE}", "PIP_OPTIONS=--no-index"]


def make_base(pip_wheel: Path) -> None:
    """Python's files keep their paths, since the interpreter finds its library by them."""
    python = Path(sys.executable).resolve()
    stdlib = Path(sysconfig.get_path("stdlib"))
    tools = {Path("/bin", name): Path(shutil.which(name) or name) for name in _TOOLS}
    files = [python, *files_under(stdlib), *files_under(Path("/usr/share/zoneinfo"))]
    programs = [python, *tools.values(), *(file for file in files if file.suffix == ".so")]
    contents = {file: file for file in (*files, *libraries_of(programs))} | tools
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
            archive.add(root, ".", filter=open_to_all)
        settings = ("--change=ENV PATH=/bin", "--change=ENV LANG=C.UTF-8")
        run("docker", "import", *settings, Path(scratch, "base.tar"), LOCAL_BASE)


def open_to_all(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = 0
    entry.mode = 0o1777 if entry.name == "./tmp" else 0o755
    return entry


def files_under(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.glob("*")):
        if path.is_file() and not _UNNEEDED.fullmatch(path.name):
            yield path
        elif path.is_dir() and not (path.is_symlink() or _UNNEEDED.fullmatch(path.name)):
            yield from files_under(path)


def libraries_of(programs: list[Path]) -> set[Path]:
    linked = re.findall(r"(/\S+) \(0x", output_of("ldd", *programs))
    libc = next(Path(path) for path in linked if Path(path).name.startswith("libc."))
    beside = (path for path in libc.parent.iterdir() if re.fullmatch(_LIBRARIES, path.name))
    return {*map(Path, linked), *beside}


if __name__ == "__main__":
    main()
