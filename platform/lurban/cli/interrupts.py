"""Ctrl-C and SIGTERM both end a command by KeyboardInterrupt, wherever they find it."""

import _thread
import signal
import sys
import threading

_AGAIN_AFTER_SECONDS = 0.05


def interrupt_on_signals() -> None:
    report = sys.unraisablehook

    def raise_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops what is raised while it finalises an object, and the command would run on."""
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(_AGAIN_AFTER_SECONDS, _thread.interrupt_main).start()
        else:
            report(lost)

    sys.unraisablehook = raise_again
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
