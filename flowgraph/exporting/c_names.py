"""Identifiers that differ from each other, and from those of C, C++, POSIX, glibc and newlib."""

from __future__ import annotations

import re

from ..compiling.expressions import MATHS
from .c_text import ascii_of


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_KEYWORDS = _words("""
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue contract_assert decltype default delete do double dynamic_cast else enum
    explicit export extern false float for friend goto if inline int long mutable namespace new
    noexcept not not_eq nullptr operator or or_eq private protected public register
    reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast
    struct switch template this thread_local throw true try typedef typeid typename typeof
    typeof_unqual union unsigned using virtual void volatile wchar_t while xor xor_eq
""")

# Names in the header are in lower case, and may meet any header. Those in capitals are in the
# source file, and meet only what it includes.
_MACROS = _words("""
    assert cdecl complex d_fileno errno far fd_set h_addr h_errno i386 imaginary
    interrupt linux math_errhandling mips msg_cbytes near noreturn pascal
    sched_priority signgam small sparc st_atime st_ctime st_mtime stderr stdin stdout strtodf tzname
    unix sa_handler sa_sigaction s6_addr s6_addr16 s6_addr32 sigev_notify_attributes
    sigev_notify_function si_addr si_addr_lsb si_arch si_band si_call_addr si_fd si_int si_lower
    si_overrun si_pid si_pkey si_ptr si_status si_stime si_syscall si_timerid si_uid si_upper
    si_utime si_value
    DECIMAL_DIG DOMAIN EOF FILE HUGE INFINITY MAXFLOAT NAN NDEBUG NULL OVERFLOW PLOSS SING TLOSS
    UNDERFLOW
""")
_MACRO_FAMILIES = re.compile(
    r"(M|FP|FLT|L?DBL|MATH|HUGE|U?INT(\d*|MAX|PTR)|PTRDIFF|SIG_ATOMIC|WCHAR|WINT)_"
    r"|SIZE_(MAX|WIDTH)$|SNAN"
)
_USED = _words("int32_t int64_t uint64_t size_t isnan") | MATHS.keys()
_RESERVED = _KEYWORDS | _MACROS | _USED

# Each is a type once `_t` is added.
_TYPES = _words("""
    active_reg blkcnt blkcnt64 blksize caddr cc char8 char16 char32 clock clockid cnd comparison_fn
    constraint_handler cpu_set daddr dev div double errno error femode fenv fexcept float fpos
    fpos64 fpregset fsblkcnt fsblkcnt64 fsfilcnt fsfilcnt64 fsid gid glob glob64 greg gregset iconv
    id idtype imaxdiv in_addr in_port ino ino64 key ldiv lldiv locale loff max_align mbstate
    mcontext mode mqd msglen msgqnum mtx nfds nlink nullptr off off64 physadr pid ptrdiff quad
    re_dfa reg_errcode reg_syntax regex register regmatch regoff rlim rlim64 rsize s_reg sa_family
    sbintime shmatt sig sig_atomic sigevent sighandler siginfo sigset sigval size socklen speed
    ssize stack suseconds tcflag thrd thrd_start time timer tss tss_dtor u_quad u_register ucontext
    uid useconds wchar wctrans wctype wint wordexp sem
""")
_OTHERS = re.compile(
    r"(u_?)?int(_fast|_least)?(\d+|max|ptr)_t|(pthread|posix|atomic|cookie|inet6)_(\w+_)?(t|init)"
    r"|(aio|cnd|mtx|sem)_init|pthread_cleanup_push|inet6_opt_finish|si_status"
    r"|([FRWX]|MM)_OK|(EAI|FE)_OVERFLOW|(MSG|SPLICE_F)_MORE|SO_MAX_PACING_RATE"
)

SYSTEM_HEADERS = _words("""
    aio alloca assert complex cpio ctype dirent dlfcn endian errno fcntl features fenv float fmtmsg
    fnmatch ftw glob grp iconv inttypes iso646 langinfo libgen limits locale malloc math monetary
    mqueue netdb newlib nl_types poll pthread pwd reent regex sched search semaphore setjmp signal
    spawn stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string strings
    syslog tar termios tgmath threads time uchar unistd utime utmpx wchar wctype wordexp
""")


class Names:
    """Hands out identifiers, of which no two are the same."""

    def __init__(self, *taken: str) -> None:
        self._taken = set(taken)

    def new(self, wish: str) -> str:
        base = re.sub(r"[^A-Za-z0-9]+", "_", ascii_of(wish)).strip("_") or "unnamed"
        base = f"n{base}" if base[0].isdigit() else base
        is_reserved = base in _RESERVED or bool(_MACRO_FAMILIES.match(base))
        name, number = base + "_" * is_reserved, 1
        while name in self._taken:
            name = f"{base}_{(number := number + 1)}"
        self._taken.add(name)
        return name


def _spelt(stem: str, suffix: str) -> str:
    return f"{stem.upper() if suffix.isupper() else stem}_{suffix}"


def interface_names(name: str) -> dict[str, str]:
    """What the header declares for every graph, by suffix. `pid_t` is taken, so: `pid_graph_t`."""
    names = {}
    for suffix in (
        "t", "init", "push", "finish", "overflow", "status", "H", "RATE", "OK", "MORE", "OVERFLOW"
    ):  # fmt: skip
        is_taken = (suffix == "t" and name in _TYPES) or _OTHERS.fullmatch(_spelt(name, suffix))
        names[suffix] = _spelt(f"{name}_graph" if is_taken else name, suffix)
    return names


def changed_names(name: str) -> dict[str, str]:
    """Ours, by the plain name that the C library has taken."""
    by_plain = {_spelt(name, suffix): own for suffix, own in interface_names(name).items()}
    return {plain: own for plain, own in by_plain.items() if own != plain}
