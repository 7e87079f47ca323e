"""Child processes, and the wakemeter command as a user runs it."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

STOP_TIMEOUT_S = 30


def _wakemeter_command(args):
    return [sys.executable, "-m", "wakemeter", *map(str, args)]


def run_cli(*args, **options):
    """Runs a command to its end. Options go to `subprocess.run`."""
    defaults = {"capture_output": True, "text": True, "timeout": 180}
    return subprocess.run(_wakemeter_command(args), **defaults | options)


class Process:
    """A restartable child process that never outlives its `with` block."""

    def __init__(self, command, **options):
        self._command = [str(word) for word in command]
        self._options = options
        self._child = None
        # A file, because a pipe that nobody reads would block the child.
        self._logs = tempfile.TemporaryDirectory(prefix="wakemeter-test-")
        self._log = Path(self._logs.name) / "output"
        self._log.touch()
        self._final_output = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, error_type=None, *_):
        self.kill()
        self._final_output = self.output
        self._logs.cleanup()
        if error_type:  # pytest shows this beside the failure
            print(self._final_output[-4000:], file=sys.stderr)

    @property
    def pid(self):
        return self._child.pid

    @property
    def running(self):
        return self._child is not None and self._child.poll() is None

    @property
    def output(self):
        """Standard output and error so far, over all starts."""
        if self._final_output is not None:
            return self._final_output
        return self._log.read_text(errors="replace")

    def start(self):
        if not self.running:
            with self._log.open("ab") as log:
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                self._child = subprocess.Popen(self._command, **streams | self._options)
        return self

    def wait(self, timeout_s=STOP_TIMEOUT_S):
        """Waits for the process to end and returns its exit code."""
        try:
            return self._child.wait(timeout_s)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()
            raise AssertionError(f"Still running after {timeout_s} s:\n{self.output}") from None

    def terminate(self):
        """Asks for a clean stop, as systemd does, and returns the exit code."""
        return self._end(signal.SIGTERM)

    def kill(self):
        """Ends the process with no chance to tidy up."""
        return self._end(signal.SIGKILL)

    def _end(self, signal_number):
        if self._child is None:
            return None
        self._child.send_signal(signal_number)
        return self.wait()


class Wakemeter(Process):
    """A long-running command. Options go to `subprocess.Popen`."""

    def __init__(self, *args, env=None, **options):
        env = {**(os.environ if env is None else env), "PYTHONUNBUFFERED": "1"}
        super().__init__(_wakemeter_command(args), env=env, **options)
