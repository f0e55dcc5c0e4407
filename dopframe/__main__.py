from dopframe.cli import run

run()
