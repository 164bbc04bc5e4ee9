"""The command line: parse, call, print, exit. Commands import what they need late, so `--help` is quick."""


def main() -> None:
    try:
        from papkit.cli.app import app
    except KeyboardInterrupt:
        # Too early for the commands' own handler.
        raise SystemExit(130) from None

    app(prog_name="papkit")
