"""Help under headings, for the commands that have dozens of options."""

import click

from emulator.options.acceptance import RULE_OPTIONS
from emulator.options.declaring import declared
from emulator.options.policy import Policy
from emulator.options.read_options import ReadOptions

_HEADINGS = {
    "Common options": [
        *("name", "recommender", "against", "nodes", "group", "date", "replay"),
        *("vary", "replicates", "ticks", "seed", "path", "kind", "help", "help_all"),
    ],
    "Deciding": ["against_option", "require", "best", "robust", "save"],
    "What to measure and show": [
        *("measure", "by", "rollout", "average_last", "events"),
        *("details", "rows", "figures", "figure_formats"),
    ],
    "How users behave": [
        *("acceptance", "attention", "taken", "behaviour", "selectivity", "taste_by", "taste"),
        *("activity", "rewire", "cross_acceptance", "grow", "mutual"),
    ],
    "Replaying history": ["tick_length", "unaided", "follow_back"],
    "Opinions": ["opinion", "influence", "stubbornness", "confidence"],
    "Serving offers": [each.name for each in declared(Policy) if each.changes_results],
    "Moving acceptance": [each.name for each in RULE_OPTIONS],
    "Reading the graph": [each.name for each in declared(ReadOptions)],
}


_COMMON_IN_COMPARE = [
    *("against", "nodes", "group", "date", "replay", "links", "params", "top", "vary", "require"),
    *("robust", "replicates", "ticks", "seed", "details", "path", "kind", "save"),
    *("help", "help_all"),
]
_WANTS_ALL = "weakties.wants_all_help"


class Grouped(click.Command):
    """A command whose help has its options under headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        left = self._rows(ctx)
        groups = {
            heading: [left.pop(name) for name in names if name in left]
            for heading, names in _HEADINGS.items()
        }
        for heading, rows in (groups | {"Running": list(left.values())}).items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)

    def _rows(self, ctx: click.Context) -> dict[str | None, tuple[str, str]]:
        """Return each option's row of help, by its name."""
        # Newer versions of click have a row of help for each argument too.
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        rows: dict[str | None, tuple[str, str]] = {}
        for option in options:
            # Click's own name for --help differs between its versions.
            name = "help" if "--help" in option.opts else option.name
            if row := option.get_help_record(ctx):
                rows[name] = row
        return rows


class Brief(Grouped):
    """The command `compare`, whose help has only the common options unless all are asked for."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if ctx.meta.get(_WANTS_ALL):
            super().format_options(ctx, formatter)
            return
        rows = self._rows(ctx)
        with formatter.section("Common options"):
            formatter.write_dl([rows[name] for name in _COMMON_IN_COMPARE], col_max=24)
        formatter.write_paragraph()
        formatter.write_text(
            f"--help-all shows the other {len(rows) - len(_COMMON_IN_COMPARE)}: for reading a "
            "graph's file, how users behave, serving offers, opinions and more."
        )


def _show_all(ctx: click.Context, _: click.Parameter, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        ctx.meta[_WANTS_ALL] = True
        click.echo(ctx.get_help())
        ctx.exit()


HELP_ALL = click.option(
    "--help-all",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_all,
    help="Show every option and exit.",
)
