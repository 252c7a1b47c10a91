"""The `updates` key."""

from typing import Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from emulator.scenario.quantities import Bandwidth, Model, Probability, Share, Time
from protocols.policies import ClassValue, PolicyName, UpdatePolicy
from topologies.errors import InputError

POLICY_OPTIONS: dict[str, tuple[str, ...]] = {
    "none": (),
    "periodic": ("interval",),
    "threshold": ("threshold", "hold_down"),
    "ratio": ("ratio", "hold_down"),
    "equal-class": ("size", "reveal", "hold_down"),
    "exponential-class": ("size", "factor", "reveal", "hold_down"),
    "levels": ("levels", "interval", "on_refusal", "hold_down"),
    "change": ("change", "interval", "on_refusal", "hold_down"),
}
# Only what the vendor's own guide states: Junos 9.4, "Configuring the RSVP Update Threshold".
PRESETS = {"junos": {"policy": "change", "change": "10%"}}
_NEEDED = {
    "periodic": ("interval", "above 0, such as 30s"),
    "equal-class": ("size", "above 0, such as 10Mbps"),
    "exponential-class": ("size", "above 0, such as 10Mbps"),
    "levels": ("levels", "of reserved bandwidth, such as [50%, 80%, 95%]"),
    "change": ("change", "above 0, such as 10%"),
}


def keys_of(policy: str) -> set[str]:
    return {
        "policy",
        "dissemination",
        *POLICY_OPTIONS[PRESETS.get(policy, {}).get("policy", policy)],
    }


class Updates(Model):
    policy: PolicyName = Field(default="threshold", description="When a link is advertised again.")
    interval: Time | None = Field(
        default=None,
        description="The period of `periodic`. Under `levels` and `change`, a timer advertises "
        "the links that have changed by less.",
    )
    threshold: Share = Field(
        default=0.1, description="The share of the last advertised value by which it must change."
    )
    ratio: float = Field(default=2.0, ge=1, description="The factor by which it must change.")
    size: Bandwidth | None = Field(
        default=None,
        description="The width of a class, or of the first. A class includes its upper edge.",
    )
    factor: float = Field(
        default=2.0, gt=1, le=1000, description="How many times as wide as the last each class is."
    )
    hold_down: Time = Field(
        default=0,
        description="The least time between two updates of a link. A change meanwhile is "
        "advertised when it ends.",
    )
    dissemination: Literal["flood", "tree"] = Field(
        default="flood",
        description="Or `tree`: updates, changes of topology included, take a spanning tree, at "
        "N − 1 messages for each link advertised.",
    )
    reveal: ClassValue = Field(
        default="exact",
        description="Which bandwidth is advertised: its `exact` value, or its class's `middle` "
        "or `lower-edge`. Yuan and Zheng advertise only the class, and do not say "
        "which.",
    )
    levels: tuple[Probability, ...] = Field(
        default=(), description="Reserved shares of the capacity, as in `[50%, 80%]`."
    )
    change: Probability = Field(
        default=0.1, description="The share of the capacity by which it must change."
    )
    on_refusal: bool = Field(
        default=False, description="A link that refuses a set-up also advertises a smaller change."
    )

    @model_validator(mode="before")
    @classmethod
    def _accept_a_bare_policy_or_a_preset(cls, written: Any) -> Any:
        written = {"policy": written} if isinstance(written, str) else written
        if isinstance(written, dict) and (preset := PRESETS.get(str(written.get("policy")))):
            return preset | written | {"policy": preset["policy"]}
        return written

    @model_validator(mode="after")
    def _check_options_suit_the_policy(self) -> Self:
        options = POLICY_OPTIONS[self.policy]
        for key in sorted(self.model_fields_set - keys_of(self.policy)):
            if getattr(self, key):
                takes = " and ".join(filter(None, (", ".join(options[:-1]), *options[-1:])))
                takes = takes or "no options"
                raise InputError(f"the policy {self.policy!r} has no {key!r}; it takes {takes}")
        if (needed := _NEEDED.get(self.policy)) and not getattr(self, needed[0]):
            raise InputError(f"the policy {self.policy!r} needs {needed[0]!r} {needed[1]}")
        return self

    @model_serializer(mode="wrap")
    def _leave_out_other_options(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in serialize(self).items() if key in keys_of(self.policy)}

    def for_routers(self) -> UpdatePolicy:
        return UpdatePolicy(
            self.policy,
            self.interval or 0,
            self.threshold,
            self.ratio,
            self.size or 0,
            self.factor,
            self.hold_down,
            self.dissemination,
            self.reveal,
            self.levels,
            self.change,
            self.on_refusal,
        )
