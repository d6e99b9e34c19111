"""Usage: loads.py ABI_MODULE SYS_PLATFORM. Checks that on that platform the module would load a file that is there."""

import runpy
import sys
from pathlib import Path
from unittest import mock

with mock.patch("ctypes.CDLL") as load, mock.patch("sys.platform", sys.argv[2]):
    runpy.run_path(sys.argv[1])
assert Path(load.call_args.args[0]).is_file(), load.call_args
