"""A command's help: its flags in groups, the everyday ones first, and then examples."""

from typing import Any

import click

EVERYDAY = ("output", "format", "mode", "threads", "html", "report", "quiet")
# By title, the names of the flags' parameters. A flag that is named nowhere goes under OTHERS.
OTHERS = "Search"
GROUPS = {
    "DNA and RNA": ("codon", "genetic_code", "adjust_direction"),
    "Doubtful columns and letters": ("confidence", "trim", "mask", "min_probability", "replicates"),
    "For the next program": ("match_columns", "order", "safe_names", "distances", "tree_out"),
    OTHERS: (),
    "Scoring": (
        *("alphabet", "relatedness", "objective", "matrix", "gap_open", "gap_extend", "terminal_open"),
        *("terminal_extend", "weights", "clades", "model", "plm_model", "plm_head"),
    ),
    "Large runs": ("checkpoint", "scheduler"),
}
FLAG_WIDTH = 26  # a longer flag, with its choices, gets a line of its own


class Grouped(click.Command):
    """`everyday` names the command's own flags that come first, and `others` is a title for its remaining ones."""

    def __init__(
        self,
        *arguments: Any,
        examples: dict[str, str],
        everyday: tuple[str, ...] = (),
        others: str = OTHERS,
        **keywords: Any,
    ) -> None:
        super().__init__(*arguments, **keywords)
        self.examples, self.everyday, self.others = examples, everyday, others

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        waiting = {
            parameter.name: record
            for parameter in self.get_params(context)
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(context))
        }
        own_help = getattr(self.get_help_option(context), "name", "help")
        groups = {"Everyday": (*self.everyday, *EVERYDAY, own_help), **GROUPS}
        sections = {title: [waiting.pop(name) for name in names if name in waiting] for title, names in groups.items()}
        sections[OTHERS] += waiting.values()
        for title, records in sections.items():
            if records:
                with formatter.section(self.others if title == OTHERS else title):
                    formatter.write_dl([(flag.ljust(FLAG_WIDTH), text) for flag, text in records], FLAG_WIDTH)

    def format_epilog(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for purpose, line in self.examples.items():
                formatter.write(f"  # {purpose}\n  profalign {self.name} {line}\n")  # unwrapped, to be copied
