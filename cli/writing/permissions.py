"""Give a new output the access of the file that it replaces, and never more."""

import errno
import os
import stat
import sys
from contextlib import suppress

_ACCESS, _DEFAULT = "system.posix_acl_access", "system.posix_acl_default"
_ACLS = (_ACCESS, "system.nfs4_acl", "system.cifs_acl")
_NO_ACL = (errno.ENOTSUP, errno.EOPNOTSUPP, getattr(errno, "ENODATA", 0))
_DACL = 4  # Windows's DACL_SECURITY_INFORMATION
_COPYFILE_ACL = 1  # macOS's


def give_permissions(new: str, target: str) -> bool:
    """Say whether whoever could open `target` can open `new`, which starts as its owner's alone."""
    try:
        old = os.stat(target)
    except FileNotFoundError:
        with suppress(OSError):  # some network shares have no permissions to set
            os.chmod(new, _usual_mode(new))
        return True
    for owner in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(new, *owner)
    mode = stat.S_IMODE(old.st_mode)
    if os.stat(new).st_gid != old.st_gid:
        # The group's rights would go to another group.
        is_kept, mode = (
            not mode & 0o070 & ~(mode << 3),
            mode & ~0o077 | _common_to_all(mode, target),
        )
    elif not (is_kept := _copy_acl(target, new)):
        mode &= ~0o077  # under an ACL, the group's bits are the most that anyone named in it has
    with suppress(OSError):
        if stat.S_IMODE(os.stat(new).st_mode) != mode:  # on NFS, a chmod rewrites the ACL
            os.chmod(new, mode)
    return is_kept


def _common_to_all(mode: int, target: str) -> int:
    """Give the bits of group and others for what both could do, unless an ACL barred someone."""
    return 0 if _acl(target, _ACCESS) else (mode >> 3 & mode & 0o7) * 0o11


def _usual_mode(new: str) -> int:
    """Give the mode of any new file: by the folder's default ACL, or else by the umask."""
    if inherited := _acl(os.path.dirname(new), _DEFAULT):
        os.setxattr(new, _ACCESS, inherited)
        return stat.S_IMODE(os.stat(new).st_mode) & 0o666
    umask = os.umask(0o077)
    os.umask(umask)
    return 0o666 & ~umask


def _acl(path: str, name: str) -> bytes | None:
    try:
        return os.getxattr(path, name) if hasattr(os, "getxattr") else None
    except OSError as error:
        if error.errno in _NO_ACL:
            return None
        raise


def _copy_acl(old: str, new: str) -> bool:
    platform: str = sys.platform
    if platform in ("win32", "darwin"):
        return (_copy_windows_acl if platform == "win32" else _copy_macos_acl)(old, new)
    try:
        for name in _ACLS:
            wanted = _acl(old, name)
            if wanted == _acl(new, name):
                continue
            if wanted:
                os.setxattr(new, name, wanted)
            else:
                os.removexattr(new, name)  # it came from the folder
    except OSError:
        return False
    return True


def _copy_windows_acl(old: str, new: str) -> bool:
    import ctypes

    if not hasattr(ctypes, "windll"):
        return True
    system = ctypes.windll.advapi32

    def read(path: str) -> bytes | None:
        buffer, size = ctypes.create_string_buffer(1 << 17), ctypes.c_ulong()
        found = system.GetFileSecurityW(path, _DACL, buffer, len(buffer), ctypes.pointer(size))
        return buffer.raw if found else None

    wanted = read(old)  # None on a disk that has no ACLs
    return wanted in (None, read(new)) or bool(system.SetFileSecurityW(new, _DACL, wanted))


def _copy_macos_acl(old: str, new: str) -> bool:
    import ctypes

    system = ctypes.CDLL(None, use_errno=True)
    if not hasattr(system, "copyfile"):
        return True
    failed = system.copyfile(os.fsencode(old), os.fsencode(new), None, _COPYFILE_ACL)
    return not failed or ctypes.get_errno() in _NO_ACL
