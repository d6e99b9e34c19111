"""Builds the shared library with cargo, and puts it in the wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CargoHook(BuildHookInterface):  # type: ignore[type-arg]  # The parameters differ between hatchling's releases.
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        cargo = shutil.which(os.environ.get("CARGO", "cargo"))
        if cargo is None:
            raise RuntimeError("building volcut needs Rust's cargo on the PATH")
        target = Path(self.root, os.environ.get("CARGO_TARGET_DIR", "target"))
        # The same arguments as in the Makefile, so that either build reuses the other.
        command = [cargo, "rustc", "--lib", "--profile", "capi", "--features", "rt", "--crate-type", "staticlib,cdylib"]
        command += ["--target-dir", str(target)]
        if sys.platform == "linux":
            command += ["--", "-Clink-arg=-Wl,-soname,libvolcut.so.0"]
        subprocess.run(command, cwd=self.root, check=True)

        library = target / "capi" / ("libvolcut.dylib" if sys.platform == "darwin" else "libvolcut.so")
        if version == "editable":
            shutil.copy(library, Path(self.root, "python/volcut/libvolcut.so"))
        else:
            build_data["force_include"][str(library)] = "volcut/libvolcut.so"
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
