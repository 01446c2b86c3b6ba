"""Compiles kernels with LLVM, keeps the result on disk, and calls it."""

from __future__ import annotations

import ctypes
import functools
import hashlib
import itertools
import logging
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import llvm
from .expressions import MATHS
from .interrupts import held_interrupt
from .memory import Memory, reallocate
from .translation import translate
from .tree import Struct

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)
_lock = threading.RLock()


@dataclass(frozen=True)
class Compiled:
    address: int
    call: Callable[[int], int]
    faults: Sequence[str] = ()  # see llvm.Module


@dataclass(frozen=True)
class Bound:
    """Machine code, with the objects that it is to work on."""

    code: Compiled
    table: int
    memory: Memory  # which must outlive the calls

    def __call__(self) -> int:
        if (result := self.code.call(self.table)) < 0:
            raise IndexError(self.code.faults[-result - 1])
        return result


def bind(kernel: Any, parts: Sequence[Any], memory: Memory, checked: bool = False) -> Bound:
    """`checked` guards against bad indices. FLOWGRAPH_CHECK_BOUNDS=1 does so for all kernels."""
    images = [memory.image(part) for part in parts]
    checked = checked or bool(os.environ.get("FLOWGRAPH_CHECK_BOUNDS"))
    code = _compiled(kernel, tuple(image.kind for image in images), checked)
    return Bound(code, memory.table([image.address for image in images]), memory)


def chain(calls: Sequence[Bound], memory: Memory) -> Bound:
    """One call that makes all of these, of which none may be checked."""
    table = [address for call in calls for address in (call.code.address, call.table)]
    return Bound(_chain(), memory.table([*table, 0]), memory)


@functools.cache
def _chain() -> Compiled:
    return Compiled(address := _load(llvm.CHAIN), _ENTRY(address))


@functools.cache
def _compiled(kernel: Any, kinds: tuple[Struct, ...], checked: bool) -> Compiled:
    with _lock:
        module = llvm.Module(translate(kernel, kinds, in_bulk=True), checked)
    return Compiled(address := _load(module.text), _ENTRY(address), module.faults)


@functools.cache
def _load(text: str) -> int:
    with _lock, held_interrupt():
        compiler = _compiler()
        name = "k" + hashlib.sha256((compiler.identity + text).encode()).hexdigest()[:40]
        if (code := _from_disk(name)) is None:
            _note_compiling()
            _to_disk(name, code := compiler.compile(text.replace(llvm.ENTRY, name)))
        return compiler.link(name, code)


_compiled_so_far = itertools.count(1)


def _note_compiling() -> None:
    if next(_compiled_so_far) == 4:  # fewer take no time worth a word
        logging.getLogger("flowgraph").info(
            "Compiling blocks on their first use, for a few seconds."
        )


class _Compiler:
    def __init__(self) -> None:
        import llvmlite.binding as binding

        self.binding = binding
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        triple, cpu, features = binding.get_process_triple(), binding.get_host_cpu_name(), ""
        with suppress(RuntimeError):  # not every system tells
            features = binding.get_host_cpu_features().flatten()
        self.identity = f"{binding.llvm_version_info} {triple} {cpu} {features}"
        target = functools.partial(
            binding.Target.from_triple(triple).create_target_machine,
            cpu, features, opt=3, codemodel="jitdefault", jit=True,
        )  # fmt: skip
        self.target = target()
        self.engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target())
        self.linked: set[str] = set()
        binding.add_symbol(llvm.REALLOCATE, ctypes.cast(reallocate, ctypes.c_void_p).value)
        if sys.platform == "win32":  # elsewhere LLVM finds these in the process
            for name in (*MATHS, "exp2", "memcpy", "memmove", "memset"):
                function = getattr(ctypes.cdll.ucrtbase, name)
                binding.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)

    def compile(self, text: str) -> bytes:
        binding = self.binding
        module = binding.parse_assembly(text)
        module.triple, module.data_layout = self.target.triple, str(self.target.target_data)
        module.verify()
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = options.slp_vectorization = True
        # These would double the time to compile, and slow the many short loops down.
        options.loop_unrolling = options.loop_interleaving = False
        builder = binding.create_pass_builder(self.target, options)
        builder.getModulePassManager().run(module, builder)
        return bytes(self.target.emit_object(module))

    def link(self, name: str, code: bytes) -> int:
        if name not in self.linked:
            self.linked.add(name)
            self.engine.add_object_file(self.binding.ObjectFileRef.from_data(code))
            self.engine.finalize_object()
        return int(self.engine.get_function_address(name))


_compiler = functools.cache(_Compiler)


def cache_folder() -> Path:
    if named := os.environ.get("FLOWGRAPH_CACHE_DIR"):
        return Path(named)
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if parent := os.environ.get(variable):
            return Path(parent, "flowgraph")
    return Path.home() / ".cache" / "flowgraph"


# The cache only saves time. Whatever is wrong with it, the run goes on without.


def _from_disk(name: str) -> bytes | None:
    with suppress(OSError, RuntimeError):
        content = (cache_folder() / name).read_bytes()
        if content[:32] == hashlib.sha256(name.encode() + content[32:]).digest():
            return content[32:]
    return None


def _to_disk(name: str, code: bytes) -> None:
    with suppress(OSError, RuntimeError):
        cache_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        # Two processes may write at once. They write the same, and a part fails its checksum.
        (cache_folder() / name).write_bytes(hashlib.sha256(name.encode() + code).digest() + code)
