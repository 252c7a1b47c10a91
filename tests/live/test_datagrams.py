import struct
from contextlib import nullcontext, suppress
from hashlib import blake2b

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.runtime.codec import CheckedCodec, Codec, Malformed
from emulator.runtime.datagrams import MAX_BYTES, WINDOW, Envelopes, Refused
from protocols.channel import FRAGMENT_BYTES, FRAMES, Hello, Receipt, Segment
from protocols.messages import Request
from protocols.schemes import built_in_schemes
from protocols.signalling import Refusal
from tests.support import play

KEY = bytes(range(32))
HELLO = Hello(5, 7, True)
encode = Codec(FRAMES).encode

values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.text()
    | st.binary(),
    lambda inner: st.lists(inner, max_size=7) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=12,
)


def ends(key=KEY):
    return Envelopes(key, [(1, 2), (1, 3)]), Envelopes(KEY, [(2, 1)])


def reason(receiver, datagram):
    with pytest.raises(Refused) as refusal:
        receiver.open(datagram)
    return str(refusal.value)


def by_the_manual(body, counter=1):
    signed = struct.pack("!BIIQ", 1, 1, 2, counter) + body
    return signed + blake2b(signed, key=KEY, digest_size=16, person=b"qosemu datagram").digest()


def test_a_datagram_built_as_the_manual_says_is_accepted():
    datagram = by_the_manual(msgpack.packb([["hello", 5, 7, True]]))
    assert ends()[1].open(datagram) == (1, 2, [HELLO], True)


def test_the_largest_frames_fit():
    most = 2**63
    sender, receiver = ends()
    segment = Segment(most, most, most, most, True, bytes(FRAGMENT_BYTES))
    for frame in (segment, Receipt(most, most, most, (most,) * 100)):
        assert receiver.open(sender.seal(1, 2, [encode(frame)])).frames == [frame]


def test_each_kind_of_bad_datagram_has_its_reason():
    sender, receiver = ends()
    good = sender.seal(1, 2, [encode(HELLO)])
    assert reason(receiver, good[:20]) == "truncated"
    assert reason(receiver, good + bytes(MAX_BYTES)) == "oversized"
    assert reason(receiver, b"\x02" + good[1:]) == "version"
    assert reason(receiver, ends(bytes(32))[0].seal(1, 2, [encode(HELLO)])) == "forged"
    assert reason(receiver, sender.seal(1, 3, [encode(HELLO)])) == "misaddressed"
    assert reason(sender, good) == "misaddressed"  # reflected
    assert (
        reason(receiver, sender.seal(1, 2, [msgpack.packb(["hello", 5, "7", True])])) == "malformed"
    )
    assert receiver.open(good).frames == [HELLO]
    assert reason(receiver, good) == "replayed"


def test_no_changed_bit_and_no_cut_gets_through():
    sender, receiver = ends()
    good = sender.seal(1, 2, [encode(HELLO)])
    for bit in range(8 * len(good)):
        assert reason(receiver, (int.from_bytes(good) ^ 1 << bit).to_bytes(len(good)))
        assert reason(receiver, good[: bit // 8])
    assert receiver.open(good).newest


@given(st.lists(st.integers(1, 30) | st.integers(WINDOW - 5, WINDOW + 30), max_size=60))
def test_a_counter_passes_once_unless_it_is_far_behind(counters):
    receiver, passed = ends()[1], set()
    for counter in counters:
        datagram = by_the_manual(b"\x90", counter)
        if counter in passed or counter <= max(passed, default=0) - WINDOW:
            assert reason(receiver, datagram) == "replayed"
        else:
            assert receiver.open(datagram).newest == (counter > max(passed, default=0))
            passed.add(counter)


@given(st.binary(max_size=1400))
def test_noise_is_refused(noise):
    assert reason(ends()[1], noise)


@given(
    st.binary(max_size=200)
    | values.map(msgpack.packb)
    | st.builds(
        lambda name, rest: msgpack.packb([[name, *rest]]),
        st.sampled_from(list(FRAMES)),
        st.lists(st.integers(0, 9) | values, min_size=3, max_size=6),
    )
)
def test_any_body_with_the_right_tag_is_refused_or_is_well_formed_frames(body):
    with suppress(Refused):
        for frame in ends()[1].open(by_the_manual(body)).frames:
            assert type(frame) in FRAMES.values()
            assert type(frame.epoch) is type(frame.peer_epoch) is int


@given(st.integers(0, 4), values)
def test_a_message_passes_only_if_each_field_has_its_type(place, value):
    array = ["refusal", [1, 0, 2, 3, 4, 5], [2, 7], None, "race"]
    codec = CheckedCodec({"refusal": Refusal})
    decoded = codec.decode(msgpack.packb(array))
    assert (decoded, decoded.request.target) == (
        Refusal(Request(1, 0, 2, 3, 4, 5), (2, 7), None, "race"),
        3,
    )

    integers = isinstance(value, list) and all(type(item) is int for item in value)
    fits = [
        value == "refusal",
        integers and len(value) == 6,
        integers,
        value is None or type(value) is int,
        isinstance(value, str),
    ][place]
    array[place] = value
    with nullcontext() if fits else pytest.raises(Malformed):
        codec.decode(msgpack.packb(array))


@pytest.mark.parametrize("scheme", sorted(built_in_schemes()))
def test_what_a_scheme_sends_under_load_and_faults_matches_its_annotations(scheme):
    outcome = play(
        "mesh:3x3",
        scheme,
        clean=False,
        imprecision="30%",
        workload={"requests": 25, "load": 3, "bandwidth": "400Mbps", "max_delay": "5ms"},
        failures={"links": {"mtbf": "60s", "mttr": "5s"}},
    )
    codec = CheckedCodec(outcome.simulation.routers.context.codec.vocabulary)
    assert outcome.sent
    for *_, message in outcome.sent:
        assert codec.decode(codec.encode(message)) == message
