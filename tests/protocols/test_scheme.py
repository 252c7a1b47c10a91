"""The base class of schemes."""

from protocols import Scheme, SchemeOptions
from protocols.config import Timing
from protocols.options import WaitOptions


def test_a_plug_ins_own_option_named_wait_leaves_the_time_out_alone():
    class Options(SchemeOptions):
        wait: str = "for the first probe"

    timing = Timing(max_path_delay_ns=10, grace_ns=0)
    assert Scheme.attempt_ns(timing, Options()) == 20
    assert Scheme.attempt_ns(timing, WaitOptions(wait=5)) == 25
