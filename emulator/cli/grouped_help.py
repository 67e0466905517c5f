"""Help under headings, for the commands that have dozens of options."""

import click

from emulator.options.acceptance import RULE_OPTIONS
from emulator.options.declaring import declared
from emulator.options.policy import Policy
from emulator.options.read_options import ReadOptions

_HEADINGS = {
    "Common options": [
        *("name", "recommender", "against", "nodes", "group", "date", "replay"),
        *("vary", "replicates", "ticks", "seed", "path", "kind", "help"),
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


class Grouped(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        # Newer versions of click have a row of help for each argument too.
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        left = {each.name: row for each in options if (row := each.get_help_record(ctx))}
        groups = {
            heading: [left.pop(name) for name in names if name in left]
            for heading, names in _HEADINGS.items()
        }
        for heading, rows in (groups | {"Running": list(left.values())}).items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
