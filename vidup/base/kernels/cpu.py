"""The CPU that kernels are compiled for. Importing this module settles it."""

import ctypes
import platform
import sys
from contextlib import suppress

from llvmlite import binding as llvm
from numba import config

_ARM = ("aarch64", "arm64")
_AT_HWCAP, _HWCAP_ASIMDDP = 16, 1 << 20  # Linux
_PF_ARM_V82_DP_INSTRUCTIONS_AVAILABLE = 43  # Windows


def has_dot_product() -> bool:
    """Whether this is an ARM CPU with `sdot`. LLVM does not find that out, so the system is asked."""
    if platform.machine().lower() not in _ARM:
        return False
    with suppress(OSError, AttributeError):
        if sys.platform == "win32":
            return bool(
                ctypes.WinDLL("kernel32").IsProcessorFeaturePresent(_PF_ARM_V82_DP_INSTRUCTIONS_AVAILABLE)
            )
        if sys.platform == "darwin":
            return True  # every ARM Mac has it, from the M1 on
        capabilities = ctypes.CDLL(None).getauxval
        capabilities.argtypes, capabilities.restype = [ctypes.c_ulong], ctypes.c_ulong
        return bool(capabilities(_AT_HWCAP) & _HWCAP_ASIMDDP)
    return False


def _host_features() -> list[str]:
    try:
        return [feature for feature in llvm.get_host_cpu_features().flatten().split(",") if feature]
    except RuntimeError:  # LLVM cannot tell on this system
        return []


def _target() -> tuple[str, str, str]:
    """numba's target triple, CPU name and features. The first question fixes them for the process."""
    chosen_by_user = config.CPU_NAME is not None or config.CPU_FEATURES is not None
    # An x86 Python under Windows on ARM also reports an ARM machine.
    if not chosen_by_user and llvm.get_process_triple().startswith(_ARM) and has_dot_product():
        others = [feature for feature in _host_features() if feature[1:] != "dotprod"]
        config.CPU_FEATURES = ",".join([*others, "+dotprod"])
    try:
        from numba.core.registry import cpu_target

        triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    except (ImportError, AttributeError, TypeError, ValueError):  # a numba with other internals
        triple, name = llvm.get_process_triple(), config.CPU_NAME or llvm.get_host_cpu_name()
        features = ",".join(_host_features()) if config.CPU_FEATURES is None else config.CPU_FEATURES
    return triple, name, features


TRIPLE, NAME, FEATURES = _target()
IS_ARM = TRIPLE.startswith(_ARM)
