"""Reaches NI-DAQmx, on this computer or through NI's gRPC device server, and words its errors.

Only `Device` and `list_devices` are public.
"""

from __future__ import annotations

import configparser
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from .model.errors import FlowgraphError, InputError, RunError

__all__ = ["Device", "list_devices"]

DEFAULT_PORT = 31763
ANSWER_SECONDS = 10.0  # nidaqmx itself would wait for a server for ever

NO_SAMPLES_YET = -200284
_BAD_SETTING = (-200077, -200081, -200332)  # NI's own text names the setting and its limits
NO_INPUTS = "No device has analog inputs. Plug one in, or make a simulated one in NI MAX."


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
        (-200361,),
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
        (-50103, -200022),
        RunError,
        "the device is in use",
        "Close the other program, NI MAX test panel or daq block that has it.",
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
        _BAD_SETTING,
        InputError,
        "the device cannot work at this rate, range or terminal setting",
        "'flowgraph devices' lists its rates and ranges.",
    ),
)


@dataclass(frozen=True)
class Device:
    """A device's analog inputs. A rate is None where the device does not state it."""

    name: str
    product: str
    channels: tuple[str, ...]  # in full, as in Dev1/ai0
    ranges: tuple[tuple[float, float], ...]  # lowest and highest volts
    min_rate: float | None
    max_rate: float | None  # for one channel
    shared_rate: float | None  # for all channels together, if they take turns on one converter
    simulated: bool


def list_devices(server: str | None = None) -> list[Device]:
    """The devices of this computer, or of the NI gRPC device server at `host:port`."""
    with connection(server) as options, plain_errors(server):
        from nidaqmx.system import System

        system = System.remote(options) if options else System.local()
        return [_describe(device) for device in system.devices]


def _describe(device: Any) -> Device:
    from nidaqmx.errors import DaqError

    def stated(name: str, owner: Any = device) -> Any:
        try:
            return getattr(owner, name)
        except DaqError:  # a chassis or a digital module has no such property
            return None

    limits = stated("ai_voltage_rngs") or []
    takes_turns = not stated("ai_simultaneous_sampling_supported")
    return Device(
        name=device.name,
        product=stated("product_type") or "",
        channels=tuple(stated("channel_names", device.ai_physical_chans) or ()),
        ranges=tuple(zip(limits[::2], limits[1::2], strict=True)),
        min_rate=stated("ai_min_rate"),
        max_rate=stated("ai_max_single_chan_rate"),
        shared_rate=stated("ai_max_multi_chan_rate") if takes_turns else None,
        simulated=bool(stated("is_simulated")),
    )


def short_channels(device: Device) -> str:
    """All its channels, as the daq block takes them."""
    names, stem = device.channels, f"{device.name}/ai"
    if len(names) > 1 and all(name == f"{stem}{n}" for n, name in enumerate(names)):
        return f"{stem}0:{len(names) - 1}"
    return ", ".join(names)


def server_address(written: str) -> str:
    """`host:port`, with NI's port if there is none."""
    match = re.fullmatch(r"(\w[\w.-]*|\[[0-9a-fA-F:.]+\])(?::([0-9]{1,5}))?", written.strip())
    if not match or not 0 < int(match[2] or DEFAULT_PORT) < 2**16:
        raise InputError(f"A server is written host:port, as in lab-pc:31763, not '{written}'.")
    return f"{match[1]}:{match[2] or DEFAULT_PORT}"


@contextmanager
def connection(server: str | None, session: str = "") -> Iterator[Any]:
    """Imports nidaqmx, and gives its `grpc_options`, which are None for the local driver."""
    address = None if server is None else server_address(server)
    nidaqmx = _import_nidaqmx()
    if address is None:
        yield None
        return
    try:
        import grpc
        import nidaqmx._grpc_interpreter as _  # noqa: F401  (it needs the rest of the extra)
    except ImportError as error:
        raise InputError(
            f'A device server needs more packages: pip install "nidaqmx[grpc]" ({error}).'
        ) from error
    # A web proxy cannot reach the lab, and a shared pool would make a new attempt sit out the
    # back-off of the last one.
    settings = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
    with grpc.insecure_channel(address, settings) as channel:
        yield nidaqmx.GrpcSessionOptions(_with_deadlines(channel), session)


def _import_nidaqmx() -> Any:
    try:
        import nidaqmx
    except (UnicodeDecodeError, configparser.Error) as error:
        folders = (Path.cwd(), *Path.cwd().parents)
        files = (folder / name for folder in folders for name in ("settings.ini", ".env"))
        file = next(filter(Path.is_file, files), "a .env or settings.ini file")
        cure = "Save it as UTF-8" if isinstance(error, UnicodeDecodeError) else "Mend it"
        raise InputError(
            f"NI's nidaqmx package looks for its settings in {file}, and cannot read that. "
            f"{cure}, rename it, or work in another folder."
        ) from error
    return nidaqmx


def _with_deadlines(channel: Any) -> Any:
    import grpc

    class Deadlines(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
        patience = ANSWER_SECONDS

        def intercept_unary_unary(self, proceed: Any, details: Any, request: Any) -> Any:
            timeout = self.patience + getattr(request, "timeout", 0.0)  # a read waits for samples
            call = SimpleNamespace(
                method=details.method, metadata=details.metadata, timeout=timeout
            )
            answer = proceed(call, request)
            if answer.code() is grpc.StatusCode.DEADLINE_EXCEEDED:
                self.patience = ANSWER_SECONDS / 10  # or each call to tidy up would wait in full
            return answer

    return grpc.intercept_channel(channel, Deadlines())


@contextmanager
def plain_errors(server: str | None, subject: str = "NI-DAQmx") -> Iterator[None]:
    """Turns nidaqmx's errors into ours. For use inside `connection`."""
    from nidaqmx import errors

    try:
        yield
    except errors.DaqError as error:
        raise _explain_code(error, subject) from error
    except errors.RpcError as error:
        raise _explain_server(error, server_address(server or "")) from error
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
        "DEADLINE_EXCEEDED": f"did not answer within {ANSWER_SECONDS:g} s",
    }.get(status, f"failed: {_one_line(error.description).rstrip('.')}")
    return RunError(
        f"The device server at {address} {cause} (gRPC {status}). Check that NI's gRPC device "
        "server runs there, beside the NI-DAQmx driver, and that no firewall is in the way."
    )


def _one_line(text: object) -> str:
    lines = (line.strip() for line in str(text).splitlines())
    kept = (line for line in lines if line and not line.startswith(("Status Code", "Task Name")))
    return " ".join(line if line.endswith(".") else f"{line}." for line in kept)
