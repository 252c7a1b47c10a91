"""Cuts a plan into the configs of its nodes."""

from collections.abc import Callable, Sequence

from emulator.live.nodes.config import NodeConfig
from emulator.live.settings import Settings
from emulator.plan.model import Plan, SchemeConfig
from emulator.plan.registry import write_options


def config_for(
    routers: Sequence[int],
    plan: Plan,
    scheme_config: SchemeConfig,
    settings: Settings,
    address_of: Callable[[int], str],
) -> NodeConfig:
    neighbours = sorted({n for router in routers for n in plan.topology.neighbours[router]})
    options, configs = write_options(scheme_config.options), plan.routers_of(scheme_config)
    return NodeConfig(
        listen=address_of(routers[0]),
        scheme=scheme_config.scheme.name,
        options={key: options[key] for key in sorted(scheme_config.options.model_fields_set)},
        seed=plan.scenario.seed,
        speed=settings.speed,
        keepalive_ns=settings.keepalive_ns,
        names={router: plan.topology.routers[router] for router in routers},
        neighbours={neighbour: address_of(neighbour) for neighbour in neighbours},
        routers=tuple(configs[router] for router in routers),
    )
