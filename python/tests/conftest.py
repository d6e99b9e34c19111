import signal

import pytest


@pytest.fixture
def ctrl_c():
    """Makes SIGINT raise KeyboardInterrupt even in a background job, where a shell has it ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
