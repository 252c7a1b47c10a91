"""Does work in a copy of this process, so that a simulation can go on in several ways."""

import os
import pickle
import sys
import traceback
import warnings
from collections.abc import Callable
from typing import TypeVar

import psutil

from emulator.errors import RunError
from topologies.errors import InputError

T = TypeVar("T")
CAN_FORK = sys.platform != "win32"


def in_a_copy(work: Callable[[], T]) -> T:
    if sys.platform == "win32":
        raise NotImplementedError("Windows cannot fork")
    reading, writing = os.pipe()
    with warnings.catch_warnings():  # a copy uses none of the other threads' locks
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if not child:
        try:
            with os.fdopen(writing, "wb") as file:
                pickle.dump(_result_or_error(work), file)
        finally:
            os._exit(0)
    os.close(writing)
    try:
        with os.fdopen(reading, "rb") as file:
            result: T | BaseException = pickle.load(file)
    except (EOFError, pickle.UnpicklingError):
        raise RunError("a copy of the network died; if memory ran out, give fewer --jobs") from None
    finally:
        psutil.Process(child).kill()
        os.waitpid(child, 0)
    if isinstance(result, BaseException):
        raise result
    return result


def _result_or_error(work: Callable[[], T]) -> T | BaseException:
    try:
        return work()
    except (InputError, RunError, KeyboardInterrupt) as error:
        return error
    except BaseException:
        return RunError(traceback.format_exc())
