"""Reaches NI-DAQmx, on this computer or through NI's gRPC device server."""

from __future__ import annotations

import configparser
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ..model.errors import InputError

DEFAULT_PORT = 31763
ANSWER_SECONDS = 10.0  # nidaqmx itself would wait for a server for ever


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
