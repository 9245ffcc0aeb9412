"""Filling in the options of `qwref verify` from the nearest pyproject.toml."""

from typing import Any

import click
from click.core import ParameterSource

from ..output import printable
from ..verification.settings import load_settings, nearest_file


class CommandWithSettings(click.Command):
    """The file is read after the command line, so that a mistake in it does not break --help."""

    def invoke(self, ctx: click.Context) -> Any:
        names = {param.opts[0].removeprefix("--"): str(param.name) for param in self.params}
        typed = [
            key
            for key, name in names.items()
            if ctx.get_parameter_source(name) is ParameterSource.COMMANDLINE
        ]
        if (path := nearest_file()) and (settings := load_settings(path, typed)):
            click.echo(printable(f"From {path}: {', '.join(settings)}."), err=True)
            ctx.params.update({names[key]: value for key, value in settings.items()})
        return super().invoke(ctx)
