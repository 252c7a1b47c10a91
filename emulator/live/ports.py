"""Binding ports, with errors that name the cause."""

import socket

from emulator.errors import RunError


def listen(host: str, port: int) -> socket.socket:
    """A listening socket for the HTTP API. Port 0 is any free one."""
    try:
        return socket.create_server((host, port))
    except (OSError, OverflowError) as error:
        raise RunError(f"cannot listen on port {port}: {_cause(error)}; choose another") from None


def bind_node(host: str, port: int) -> tuple[socket.socket, socket.socket]:
    """A UDP socket for neighbours, and a listening TCP one for a controller."""
    try:
        family, *_, where = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        control = socket.create_server(where, family=family)
        datagrams = socket.socket(family, socket.SOCK_DGRAM)
        datagrams.bind(where)
    except (OSError, UnicodeError) as error:
        raise RunError(f"cannot listen on {host}:{port}: {_cause(error)}") from None
    return datagrams, control


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", error)).split(" (")[0].lower()
