"""Protocol messages a second over UDP, beside a bare uvloop echo in the same run.

Two routers of one process bounce probes through everything that a message meets: the codec, the
reliable channel, the wire, authentication, a loopback socket, validation and the inbox. The echo
bounces as many datagrams of a probe's size. Rates are per second of CPU time, the best of three.
"""

import asyncio
import socket
import time
from dataclasses import dataclass
from typing import ClassVar

from emulator.live.nodes.config import new_key
from emulator.runtime.codec import CheckedCodec
from emulator.runtime.context import RuntimeContext
from emulator.runtime.real_time import WallClock, run_in_real_time
from emulator.runtime.udp import UdpRouters
from protocols import Probe, Request, Scheme, SchemeOptions
from protocols.cache import table_caches
from protocols.channel import FRAMES, ChannelTiming
from protocols.config import LinkConfig, RouterConfig, Timing
from protocols.router import Router
from topologies.units import MILLISECOND, SECOND

SECONDS = 1.0
PAYLOAD = bytes(100)


@dataclass(slots=True)
class Ball(Probe):
    pass


class Rally(Scheme):
    name = "rally"
    balls: ClassVar[int]

    def neighbour_up(self, neighbour):
        for number in range(self.balls if self.me == 0 else 0):
            request = Request(number, 0, 0, 1, 10**7, 50 * MILLISECOND)
            self.port.send(neighbour, Ball(request, (0, 5, 9, 1), 3 * 10**6, 7 * MILLISECOND))

    def on_ball(self, ball: Ball, sender: int):
        self.port.send(sender, ball)


class Echo(asyncio.DatagramProtocol):
    count = 0

    def connection_made(self, transport):
        self.transport = transport

    def datagram_received(self, data, address):
        self.count += 1
        self.transport.sendto(data, address)


def bound():
    endpoint = socket.socket(type=socket.SOCK_DGRAM)
    endpoint.bind(("127.0.0.1", 0))
    return endpoint


async def rate_of(count):
    while not count():
        await asyncio.sleep(0.01)
    before, started = count(), time.process_time()
    await asyncio.sleep(SECONDS)
    return (count() - before) / (time.process_time() - started)


async def echo_rate(in_flight):
    loop = asyncio.get_running_loop()
    (here, a), (there, b) = [await loop.create_datagram_endpoint(Echo, sock=bound()) for _ in "ab"]
    for _ in range(in_flight):
        here.sendto(PAYLOAD, there.get_extra_info("sockname"))
    return await rate_of(lambda: a.count + b.count)


async def protocol_rate(in_flight):
    Rally.balls = in_flight
    clock, options, key = WallClock(), SchemeOptions(), new_key()
    codec = CheckedCodec({**Router.vocabulary(Rally, options), **FRAMES})
    timing = ChannelTiming(5 * MILLISECOND, 40 * MILLISECOND, SECOND, 500 * MILLISECOND)
    context = RuntimeContext(
        Rally, options, 1, clock, codec, lambda *_: None, lambda: table_caches(2), timing
    )
    sockets, tasks = [bound(), bound()], []
    clock.start()
    for me, other in ((0, 1), (1, 0)):
        config = RouterConfig(me, (LinkConfig(other, 10**9, 0, 1),), Timing(SECOND))
        routers = UdpRouters(
            [(str(me), config)], {other: sockets[other].getsockname()}, key, context
        )
        tasks.append(asyncio.create_task(routers.run(sockets[me])))
    return await rate_of(lambda: context.meter.totals[Ball.traffic])


def main():
    print("in flight   echo/s   protocol/s   ratio")
    for in_flight in (1, 8, 64):
        trials = [
            [run_in_real_time(rate(in_flight)) for rate in (echo_rate, protocol_rate)]
            for _ in range(3)
        ]
        echo, protocol = map(max, zip(*trials, strict=True))
        print(f"{in_flight:9}  {echo:7,.0f}  {protocol:11,.0f}  {protocol / echo:6.2f}")


if __name__ == "__main__":
    main()
