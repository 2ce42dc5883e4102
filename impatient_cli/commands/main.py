"""The program's entry: its commands, and the one place where a failure becomes an exit status."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence

import click

from .. import __version__
from ..numerics.base.errors import ComputationError
from . import decay, density, lma, mean, presets, reproduce, roots, simulate
from .flags import spelling

DONE, CANNOT_COMPUTE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


@click.group(
    commands=[
        module.command
        for module in (density, mean, decay, lma, roots, simulate, reproduce, presets)
    ],
    context_settings={
        "help_option_names": ["-h", "--help"],
        "token_normalize_func": spelling,
        "max_content_width": 100,
    },
)
@click.version_option(__version__, prog_name="impatient")
def impatient() -> None:
    """When do K of N diffusing particles first sit on a target at once?

    Each particle binds, stays for an exponential time, lets go and diffuses on. The commands give
    the distribution of that reaction time, with an estimate of its error.

    \b
    Example:
      impatient density --N 3 --koff 0.03
    """


def _failed(message: object, status: int) -> int:
    click.echo(f"Error: {message}", err=True)
    return status


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and give its exit status."""
    try:
        impatient.main(list(arguments) or ["--help"], "impatient", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        return _failed(" ".join(error.format_message().split()), BAD_INPUT)
    except ValueError as error:
        return _failed(error, BAD_INPUT)
    except ComputationError as error:
        return _failed(error, CANNOT_COMPUTE)
    except (click.Abort, KeyboardInterrupt):
        return _failed("Interrupted. No file is left half-written.", INTERRUPTED)
    except MemoryError:
        return _failed("Out of memory: ask for fewer times or parameter sets.", CANNOT_COMPUTE)
    except OSError as error:
        target = error.filename or "standard output"
        return _failed(f"Cannot write {target}: {error.strerror}.", CANNOT_COMPUTE)
    except Exception as error:
        if os.environ.get("IMPATIENT_TRACEBACK"):
            raise
        reason = " ".join(f"{type(error).__name__}: {error}".split())
        hint = "Set IMPATIENT_TRACEBACK=1 to see where."
        return _failed(f"A fault in impatient ({reason}). {hint}", CANNOT_COMPUTE)
    return DONE


def main() -> None:
    # The matrices are small, and sweeps use the cores themselves. One thread also makes the last
    # digits independent of the number of cores, which a run record relies on.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack τ and η
        sys.stdout.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's Ctrl-C
    status = run(sys.argv[1:])
    if status != DONE:  # what could not be written must not fail again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    gc.freeze()  # collecting the libraries' objects at exit would add a tenth to a short run
    sys.exit(status)
