"""Refuse the system calls by which a process gets past Landlock and a network namespace.

Landlock lets a process connect to a named Unix socket before its ABI 9, truncate a file before
ABI 3, and change any file's permissions, owner and dates in every version. The system's
libseccomp knows each processor's numbers for the calls. See seccomp_rule_add(3).
"""

import ctypes
import errno
import os
import socket
import sys

_ALLOW, _FAIL, _MASKED_EQUAL = 0x7FFF0000, 0x00050000, 7
_REFUSED = "socket truncate truncate64 add_key request_key keyctl"
#: Python's `shutil.copy` calls these on its own files, so they report success and do nothing.
_IGNORED = (
    "chmod fchmod fchmodat chown fchown lchown fchownat utime utimes futimesat utimensat "
    "setxattr lsetxattr fsetxattr removexattr lremovexattr fremovexattr"
)
#: Calls that a filter cannot look into, or that are newer than some libseccomp: io_uring_setup,
#: openat2, fchmodat2, setxattrat, removexattrat and file_setattr, by their numbers everywhere.
_ABSENT = (425, 437, 452, 463, 466, 469)


class _Test(ctypes.Structure):
    _fields_ = (
        ("argument", ctypes.c_uint),
        ("operator", ctypes.c_int),
        ("mask", ctypes.c_uint64),
        ("value", ctypes.c_uint64),
    )


def filter_calls() -> bool:
    """Put the filter on this process and its descendants. Returns whether it is in force."""
    if sys.platform != "linux":
        return False
    try:
        library = ctypes.CDLL("libseccomp.so.2")
    except OSError:
        return False
    library.seccomp_init.restype = ctypes.c_void_p
    rules = ctypes.c_void_p(library.seccomp_init(ctypes.c_uint32(_ALLOW)))

    def add(call: str | int, error: int, *test: int) -> bool:
        number = (
            library.seccomp_syscall_resolve_name(call.encode()) if isinstance(call, str) else call
        )
        tests = ctypes.byref(_Test(test[0], _MASKED_EQUAL, *test[1:])) if test else None
        action = ctypes.c_uint32(_FAIL | error)
        return not library.seccomp_rule_add_array(rules, action, number, bool(test), tests)

    added = [add(call, errno.EACCES) for call in _REFUSED.split()]
    added += [add(call, 0) for call in _IGNORED.split()]
    added += [add(call, errno.ENOSYS) for call in _ABSENT]
    for kind in (socket.SOCK_DGRAM, socket.SOCK_RAW):  # such a pair can send to any named socket
        added.append(add("socketpair", errno.EACCES, 1, 0xF, kind))
    for mode in (os.O_RDONLY, os.O_ACCMODE):  # these truncate without the right to write
        for call, place in (("open", 1), ("openat", 2)):
            added.append(
                add(call, errno.EACCES, place, os.O_TRUNC | os.O_ACCMODE, os.O_TRUNC | mode)
            )
    return all(added) and library.seccomp_load(rules) == 0
