"""`qosemu split`: writes a scenario as a folder of configs for `qosemu node`."""

from pathlib import Path

from emulator.live.nodes.config import create_key_file, parse_address
from emulator.live.planning import config_for
from emulator.live.settings import Settings
from emulator.plan.model import Plan
from emulator.scenario.places import Places
from emulator.scenario.yaml_text import dump_yaml, parse_yaml
from topologies.errors import InputError
from topologies.files.text import read_text
from topologies.model import Topology

KEY_FILE = "network.key"


def split(plan: Plan, settings: Settings, hosts: Path, folder: Path, *, force: bool) -> list[Path]:
    """Returns each router's config. A key that is already there stays."""
    addresses = _read_addresses(hosts, plan.topology)
    paths = config_paths(folder, plan)
    if not force and (taken := next((path for path in paths if path.exists()), None)):
        raise InputError(f"{taken} exists; choose another folder, or add --force")
    folder.mkdir(parents=True, exist_ok=True)
    create_key_file(folder / KEY_FILE)
    for router, path in enumerate(paths):
        config = config_for([router], plan, plan.schemes[0], settings, addresses.__getitem__)
        path.write_text(dump_yaml(config.written()), "utf-8")
    return paths


def config_paths(folder: Path, plan: Plan) -> list[Path]:
    return [folder / f"router-{router.number}.yaml" for router in plan.routers]


def _read_addresses(path: Path, topology: Topology) -> dict[int, str]:
    written, known = parse_yaml(read_text(path), str(path))
    example = f"`{topology.routers[0]}: 10.0.0.1:7000`"
    if not isinstance(written, dict):
        raise InputError(f"{path}: give each router's address on a line, like {example}")
    addresses: dict[int, str] = {}
    for name, address in written.items():
        with Places(known).blaming(name):
            parse_address(str(address))
            if address in addresses.values():
                raise InputError(f"{address} is given twice; each router needs a port of its own")
            addresses[topology.number(name)] = address
    if missing := [name for name, number in topology.numbers.items() if number not in addresses]:
        raise InputError(f"{path}: no address for {missing[0]!r}; add a line like {example}")
    return addresses
