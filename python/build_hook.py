"""Builds the shared library with cargo, and puts it in the wheel."""

import json
import os
import shutil
import subprocess
import sysconfig
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The same arguments as in packaging/build.sh, so that either build reuses the other.
ARGUMENTS = [
    *("rustc", "--lib", "--profile", "capi", "--features", "rt", "--crate-type", "staticlib,cdylib"),
    *("--config", """target.'cfg(target_env = "musl")'.rustflags = ['-Ctarget-feature=-crt-static']"""),
    *("--message-format", "json-render-diagnostics"),
]

# From Rust's names for processors to those in wheel tags.
WINDOWS = {"x86_64": "win_amd64", "aarch64": "win_arm64", "i686": "win32"}
LINUX = {"armv7": "armv7l", "powerpc64le": "ppc64le", "riscv64gc": "riscv64"}
LINUX |= {name: name for name in ("x86_64", "aarch64", "i686", "s390x")}


def build(root: str) -> tuple[Path, str]:
    """The shared library and its target, as cargo reports them."""
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise RuntimeError("building volcut needs Rust's cargo on the PATH")
    output = subprocess.run([cargo, *ARGUMENTS], cwd=root, check=True, stdout=subprocess.PIPE).stdout
    messages = [json.loads(line) for line in output.splitlines() if line.startswith(b"{")]
    target = dict(pair for message in messages for pair in message.get("env", ()))["VOLCUT_TARGET"]
    for message in messages:
        for file in map(Path, message.get("filenames", ())):
            if file.name in ("libvolcut.so", "libvolcut.dylib", "volcut.dll"):
                return file, target
    raise RuntimeError(
        f"cargo made no shared library for {target}; with musl, add -Ctarget-feature=-crt-static to RUSTFLAGS"
    )


def platform_tag(target: str) -> str:
    """The platform of the library, which need not be that of the interpreter that builds it."""
    processor = target.partition("-")[0]
    if "-windows-" in target:
        return WINDOWS[processor]
    if target.endswith("-apple-darwin"):
        name, oldest = ("arm64", (11, 0)) if processor == "aarch64" else ("x86_64", (10, 12))
        wanted = (os.environ.get("MACOSX_DEPLOYMENT_TARGET") or "0") + ".0"
        major, minor = max(oldest, tuple(map(int, wanted.split(".")[:2])))
        # From macOS 11 on, installers know only whole versions.
        return f"macosx_{major}_{minor if major < 11 else 0}_{name}"
    if "-linux-" in target and processor in LINUX:
        return f"linux_{LINUX[processor]}"
    return sysconfig.get_platform().replace("-", "_").replace(".", "_").lower()


def replace(library: Path, folder: Path) -> None:
    """Puts the library in the folder as a new file, since a running interpreter may have the old one mapped."""
    destination = folder / library.name
    # Windows lets a loaded library be renamed, but not removed until it is unloaded.
    with suppress(FileNotFoundError):
        destination.rename(f"{destination}.{uuid.uuid4().hex}.old")
    shutil.copy(library, destination)
    for old in folder.glob(f"{library.name}.*.old"):
        with suppress(PermissionError):
            old.unlink()


class CargoHook(BuildHookInterface):  # type: ignore[type-arg]  # The parameters differ between hatchling's releases.
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library, target = build(self.root)
        if version == "editable":
            replace(library, Path(self.root, "python/volcut"))
        else:
            build_data["force_include"][str(library)] = f"volcut/{library.name}"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform_tag(target)}"
