"""A command whose standard error is a terminal, stopped by Ctrl-C."""

import os
import pty
import select
import signal
import subprocess

PATIENCE = 120


def interrupt(arguments, once_shown, cwd=None):
    """Press Ctrl-C when some text shows. Return the status, stdout and what showed afterwards."""
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        arguments,
        cwd=cwd,
        env={**os.environ, "TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
        # A test run in the background would hand down an ignored signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )

    def read_until(text, shown=b""):
        while text not in shown:
            assert select.select([screen], [], [], PATIENCE)[0], shown
            shown += os.read(screen, 4096)
        return shown

    try:
        read_until(once_shown)
        process.send_signal(signal.SIGINT)
        shown = read_until(b"Interrupted.")
        printed = process.communicate(timeout=PATIENCE)[0]
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)
    return process.returncode, printed, shown
