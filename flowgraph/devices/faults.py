"""Words NI-DAQmx's errors and warnings."""

from __future__ import annotations

import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..model.errors import FlowgraphError, InputError, RunError
from . import driver

log = logging.getLogger("flowgraph")

NO_SAMPLES_YET = -200284
_BAD_SETTING = (-200077, -200081, -200332)  # NI's own text names the setting and its limits


class UnknownChannel(InputError):
    """The driver knows no such device or channel."""


# NI's codes; whose mistake it is; what happened; what to do.
_FAULTS: tuple[tuple[tuple[int, ...], type[FlowgraphError], str, str], ...] = (
    (
        (-200279,),
        RunError,
        "the driver's buffer overflowed, because samples came faster than they were used",
        "Lower the rate, or lighten the graph or the computer's load.",
    ),
    (
        (-200361, -200010),
        RunError,
        "the device's own memory overflowed, because its link to the computer is too slow",
        "Lower the rate, or give the device a USB port of its own.",
    ),
    (
        (NO_SAMPLES_YET,),
        RunError,
        "the device sends no samples",
        "Check its cable and power, or reset it in NI MAX.",
    ),
    (
        (-200290, -200621, -200016, -200018),
        RunError,
        "the output ran out of samples (an underflow), because the computer did not write in time",
        "Raise buffer and latency, or lighten the computer's load.",
    ),
    (
        (-200292,),
        RunError,
        "the device takes no samples",
        "Check its cable and power, or reset it in NI MAX.",
    ),
    (
        (-50103, -200022, -200587, -200963),
        RunError,
        "the device is in use",
        "Close the other program or NI MAX test panel that has it. In a graph, put a device's "
        "channels of one kind in one block.",
    ),
    (
        (-201388,),
        RunError,
        "the network chassis is not reserved for this computer",
        "Reserve it in NI MAX.",
    ),
    (
        (-201390,),
        RunError,
        "the connection to the network chassis was lost",
        "Check its network cable and power.",
    ),
    (
        (-200045, -200324, -201003, -88705, -88708, -88709, -88710, -50405),
        RunError,
        "the device was unplugged, reset or switched off",
        "Check its cable and power.",
    ),
    ((-200220,), UnknownChannel, "there is no such device", "Check its name and its cable."),
    ((-200170, -200087), UnknownChannel, "there is no such channel", "Check its name."),
    (
        (-200430, -200012),
        UnknownChannel,
        "the channel is of the wrong kind for this block",
        "daq takes ai channels, analog_out takes ao, and digital_out takes lines.",
    ),
    (
        _BAD_SETTING,
        InputError,
        "the device cannot work at this rate, range or terminal setting",
        "'flowgraph devices' lists its rates and ranges.",
    ),
)


class _Warnings:
    """Takes the place of `warnings.showwarning`, since `catch_warnings` is not safe in threads."""

    listener = threading.local()

    def __init__(self) -> None:
        self._show_others = warnings.showwarning

    def __call__(self, message: Any, category: type[Warning], *rest: Any, **more: Any) -> None:
        if category.__name__ == "DaqWarning" and (tell := getattr(self.listener, "tell", None)):
            text = _one_line(str(message).partition("occurred.")[2])
            tell(f"the driver warns (NI warning {message.error_code}): {text}")
        else:
            self._show_others(message, category, *rest, **more)


@contextmanager
def plain_errors(
    server: str | None,
    subject: str = "NI-DAQmx",
    tell: Callable[[str], None] = log.warning,
) -> Iterator[None]:
    """Turns nidaqmx's errors into ours, and gives its warnings to `tell`. Use in `connection`."""
    from nidaqmx import errors

    if not isinstance(warnings.showwarning, _Warnings):
        warnings.showwarning = _Warnings()
    _Warnings.listener.tell = tell
    try:
        yield
    except errors.DaqError as error:
        raise _explain_code(error, subject) from error
    except errors.RpcError as error:
        raise _explain_server(error, driver.server_address(server or "")) from error
    except errors.DaqNotFoundError as error:
        raise RunError(
            "The NI-DAQmx driver is not installed. Get it from ni.com, or run "
            "'python -m nidaqmx installdriver'. To try things without a device, use sim:ecg."
        ) from error
    except errors.DaqNotSupportedError as error:
        raise RunError(
            "NI-DAQmx has no driver for this operating system. Plug the device into a Windows or "
            "Linux computer that runs NI's gRPC device server, and name that as the server."
        ) from error
    except errors.Error as error:
        raise RunError(f"{subject}: {_one_line(error)} Update the NI-DAQmx driver.") from error
    finally:
        _Warnings.listener.tell = None


def _explain_code(error: Any, subject: str) -> FlowgraphError:
    code = error.error_code
    for codes, kind, cause, advice in _FAULTS:
        if code in codes:
            more = f" NI says: {_one_line(error)}" if code in _BAD_SETTING else ""
            return kind(f"{subject}: {cause} (NI error {code}). {advice}{more}")
    return RunError(
        f"{subject}: the driver failed (NI error {code}). Run the device's self-test in NI MAX. "
        f"NI says: {_one_line(error)}"
    )


def _explain_server(error: Any, address: str) -> RunError:
    status = error.rpc_code.name
    cause = {
        "UNAVAILABLE": "cannot be reached",
        "DEADLINE_EXCEEDED": f"did not answer within {driver.ANSWER_SECONDS:g} s",
    }.get(status, f"failed: {_one_line(error.description).rstrip('.')}")
    return RunError(
        f"The device server at {address} {cause} (gRPC {status}). Check that NI's gRPC device "
        "server runs there, beside the NI-DAQmx driver, and that no firewall is in the way."
    )


def _one_line(text: object) -> str:
    lines = (line.strip() for line in str(text).splitlines())
    kept = (line for line in lines if line and not line.startswith(("Status Code", "Task Name")))
    return " ".join(line if line.endswith(".") else f"{line}." for line in kept)
