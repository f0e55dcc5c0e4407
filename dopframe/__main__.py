from dopframe.cli import main

main(prog_name="dopframe")
