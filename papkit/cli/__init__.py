"""The command line: parse, call, print, exit. Commands import what they need late, so `--help` is quick."""

import atexit
import gc


def main() -> None:
    try:
        from papkit.cli.app import app
    except KeyboardInterrupt:
        # Too early for the commands' own handler.
        raise SystemExit(130) from None

    # Collecting every library's objects at exit would be a tenth of a small run.
    atexit.register(gc.freeze)
    app(prog_name="papkit")
