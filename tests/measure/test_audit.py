"""Routers with planted bugs: the audit and `stress` must notice each."""

import pytest

from emulator.studies.stress import run_trial, run_trials
from protocols.channel import Channel, Stream
from protocols.component import Memory
from protocols.links import Link, Links
from protocols.scheme import Scheme
from protocols.schemes import built_in_schemes
from protocols.signalling import Signalling
from tests.support import call, play


def audit_of(topology, scheme, calls):
    return dict(play(topology, scheme, calls, clean=False).summary.audit)


def test_an_overbooking_router_fails_the_audit(monkeypatch):
    monkeypatch.setattr(Link, "fits", lambda link, request: True)
    audit = audit_of("a-b", "static", [call("a", "b", "6Mbps"), call("a", "b", "6Mbps")])
    assert audit == {"overbooked": 1, "leaked": 0, "invalid_paths": 0}


def test_a_leaking_router_fails_the_audit(monkeypatch):
    monkeypatch.setattr(Links, "free", lambda *_: None)
    audit = audit_of("a-b, b-c", "static", [call("a", "c")])
    assert audit == {"overbooked": 0, "leaked": 2, "invalid_paths": 0}


def test_state_that_never_expires_fails_the_audit(monkeypatch):
    monkeypatch.setattr(Memory, "_sweep", lambda *_: None)
    assert audit_of("a-b, b-c", "flooding", [call("a", "c")])["leaked"] == 3


def test_a_path_beyond_its_delay_bound_fails_the_audit(monkeypatch):
    monkeypatch.setattr(Scheme, "obstacle", lambda *_: None)
    monkeypatch.setattr(Signalling, "_objection", lambda *_: None)
    assert audit_of("a-b, b-c", "static", [call("a", "c", max_delay="1ms")])["invalid_paths"] == 1


def test_a_path_that_was_never_reserved_fails_the_audit(monkeypatch):
    monkeypatch.setattr(Links, "reserve", lambda *_: None)
    monkeypatch.setattr(Links, "free", lambda *_: None)
    assert audit_of("a-b", "static", [call("a", "b")])["invalid_paths"] == 1


def test_signalling_refuses_a_slow_path_that_a_scheme_accepted(monkeypatch):
    monkeypatch.setattr(Scheme, "obstacle", lambda *_: None)
    [row] = play("a-b, b-c", "static", [call("a", "c", max_delay="1ms")]).rows
    assert row.reason == "delay"


def release_not_forwarded(monkeypatch):
    def on_release(self, release, sender):
        if self._comes_from(release.request, sender):
            self._forget(release.request)

    monkeypatch.setattr(Signalling, "on_release", on_release)


def restart_not_noticed(monkeypatch):
    """The channel starts afresh with the new incarnation, but does not tell its router."""
    on_frame = Channel.on_frame

    def forgiving(self, frame):
        if self.up and frame.epoch >> 40 > self._peer_epoch >> 40:
            self._peer_epoch = self._newest_peer_epoch = frame.epoch
            self._stream.close()
            self._stream = Stream(self, self._port, self._timing)
        on_frame(self, frame)

    monkeypatch.setattr(Channel, "on_frame", forgiving)


def duplicate_delivered_twice(monkeypatch):
    on_segment = Stream.on_segment

    def repeating(self, segment):
        if segment.number < self._expected and segment.last and len(segment.payload) < 200:
            self._port.deliver(self._neighbour, segment.payload)
        on_segment(self, segment)

    monkeypatch.setattr(Stream, "on_segment", repeating)


@pytest.mark.parametrize(
    "plant", [release_not_forwarded, restart_not_noticed, duplicate_delivered_twice]
)
def test_stress_catches_a_planted_bug(plant, monkeypatch):
    with monkeypatch.context() as patches:
        plant(patches)
        caught = next(trial for trial in run_trials(range(40), ["source"]) if trial.problems)
    assert run_trial(caught.seed, ["source"]).problems == []


@pytest.mark.parametrize("scheme", sorted(built_in_schemes()))
def test_every_scheme_passes_stress(scheme):
    first = 2 * sorted(built_in_schemes()).index(scheme)
    assert [trial.problems for trial in run_trials([first, first + 1], [scheme])] == [[], []]
