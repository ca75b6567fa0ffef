"""The `annuli` command: picks the window or the command line."""

import os
import sys


def main() -> int:
    # Annuli runs its own threads over small matrices, where BLAS's threads only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from engine import cli
    from engine.core import streams

    streams.prepare()
    arguments = cli.parse(sys.argv[1:])
    if arguments.command == "run":
        return cli.run(arguments)
    if arguments.warm_up:
        from engine.examples.warm_up import warm_up

        return warm_up(arguments.warm_up)
    from gui.shell.launch import launch

    return launch(arguments.file, self_test=arguments.self_test)


if __name__ == "__main__":
    sys.exit(main())
