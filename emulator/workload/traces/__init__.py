"""Reads connection traces and flow logs, and writes traces."""

from emulator.scenario.trace_options import TraceOptions
from emulator.workload.traces.trace import Trace
from emulator.workload.traces.writing import write_trace

__all__ = ["Trace", "TraceOptions", "write_trace"]
