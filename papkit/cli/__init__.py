"""The command line: parse, call, print, exit. Commands import what they need late, so `--help` is quick."""


def main() -> None:
    from papkit.cli.app import app

    app(prog_name="papkit")
