"""`profalign compile`."""

import click

from profalign.cli.process import say


@click.command("compile")
def compile_kernels() -> None:
    """Compile every kernel now, as for a container image.

    The code goes to the folder in PROFALIGN_CACHE, or else to the user's cache.
    """
    from profalign.api.warm import compile_all

    say(f"compiled into {compile_all()}")
