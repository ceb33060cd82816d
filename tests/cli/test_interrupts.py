import subprocess
import sys

SIGNAL_IN_A_FINALISER = """
import signal, time
from lurban.cli.interrupts import interrupt_on_signals

class Dying:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

interrupt_on_signals()
try:
    Dying()
    for _ in range(600):
        time.sleep(0.05)
except KeyboardInterrupt:
    print("stopped")
"""


def test_a_stop_that_arrives_while_an_object_is_finalised_is_not_lost():
    done = subprocess.run([sys.executable, "-c", SIGNAL_IN_A_FINALISER], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("stopped\n", "")
