"""The `dopframe` command. Each subcommand is a thin layer over the Python API.

Nothing is imported before `run` has taken charge of Ctrl-C.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dopframe.cli.group import main as main
else:

    def __getattr__(name: str) -> object:
        if name != "main":
            raise AttributeError(f"module 'dopframe.cli' has no attribute {name!r}")
        from dopframe.cli.group import main

        return main


def run() -> None:
    """`main` as a process of its own."""
    try:
        from dopframe.support.interrupts import end_on_interrupt

        end_on_interrupt()
    except KeyboardInterrupt:
        import sys

        print("dopframe: interrupted", file=sys.stderr)
        sys.exit(130)
    from dopframe.cli.group import run_as_process

    run_as_process()
