"""C compilers, and an emulated Cortex-M4 to run exported graphs on."""

import shutil
import subprocess

import pytest

from flowgraph.testing.exported import compilers

needs_compiler = pytest.mark.skipif(not compilers(), reason="it needs gcc or clang")
needs_board = pytest.mark.skipif(
    not (shutil.which("arm-none-eabi-gcc") and shutil.which("qemu-system-arm")),
    reason="it needs arm-none-eabi-gcc, with newlib, and qemu-system-arm",
)

COMPILER = ("arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=soft", "-O2")
# An instruction takes a nanosecond of the board's time, and sleep takes none of ours.
EMULATOR = (
    "qemu-system-arm", "-M", "mps2-an386", "-display", "none", "-serial", "none",
    "-monitor", "none", "-semihosting", "-icount", "shift=0,sleep=off", "-kernel",
)  # fmt: skip

# The stack's top, where to start, and the timer's handler. Files are the host's, by semihosting.
VECTORS = """
extern void _start(void);
__attribute__((weak)) void SysTick_Handler(void) {}
__attribute__((section(".vectors"), used))
static const struct { unsigned long stack; void (*handlers[15])(void); } vectors =
    {0x20400000, {[0] = _start, [14] = SysTick_Handler}};
"""


def build_for_board(folder, *sources):
    """Returns the command that runs it."""
    (folder / "vectors.c").write_text(VECTORS, encoding="utf-8")
    flags = [
        "-Wall",
        "-Wextra",
        "-Werror",
        "-I.",
        "--specs=rdimon.specs",
        "-Wl,--section-start=.vectors=0",
    ]
    command = [*COMPILER, *flags, "vectors.c", *sources, "-lm", "-o", "main.elf"]
    subprocess.run(command, cwd=folder, check=True)
    return (*EMULATOR, "main.elf")
