"""Serves the page on this computer alone, until Ctrl+C."""

from __future__ import annotations

import logging
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui

from ..model.errors import InputError
from .bench import Bench
from .documents import difference
from .guard import HOST, Guard
from .page.page import ICON, Page

LOOK_EVERY = 0.25  # seconds, for saves from another editor


def serve(bench: Bench, port: int, browse: bool, announce: Callable[[str], None]) -> None:
    """With port 0, any that is free."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Leave out --port."
        ) from None
    site = FastAPI(openapi_url=None)
    guard = Guard(site, listener.getsockname()[1])

    @ui.page("/")
    def show() -> None:
        Page(bench)

    def start() -> None:
        bench.refresh()
        announce(guard.address)
        if browse:  # a browser in a terminal would not return
            threading.Thread(target=webbrowser.open, args=[guard.address], daemon=True).start()

    app.on_startup(start)
    app.timer(LOOK_EVERY, bench.look)
    app.on_shutdown(bench.agenda.stop)
    ui.run_with(
        site, mount_path=guard.prefix, title=f"{bench.desk.top.path.name} - flowgraph",
        favicon=ICON, tailwind=False, show_welcome_message=False, gzip_middleware_factory=None,
        binding_refresh_interval=None, reconnect_timeout=30, message_history_length=50,
    )  # fmt: skip
    config = uvicorn.Config(
        guard, log_level="warning", timeout_graceful_shutdown=1, ws_per_message_deflate=False
    )
    sys.setswitchinterval(0.001)  # or work in the thread would hold up each step of a pan
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
    _print_unsaved(bench)


def _print_unsaved(bench: Bench) -> None:
    """So that Ctrl+C loses nothing for good."""
    log = logging.getLogger("flowgraph")
    for document in bench.desk.unsaved:
        if changes := difference(document.saved.text, document.text):
            log.warning("\n".join([f"Not saved in {document.name}:", *changes]))
    for feed, marks in bench.marks.items():
        times = " ".join(f"{time:.3f}" for time in marks.by_hand)
        log.warning(
            f"Marks not saved for {feed.name}. Added or removed, in seconds: {times or 'none'}."
        )
