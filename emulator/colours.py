"""The groups' colours, shared by node labels, Neo4j Browser, plots and exports."""

from collections.abc import Mapping, Sequence

from emulator.errors import SettingError

# They differ in lightness as well as hue, for colour-blind readers.
COLOURS = {
    "Red": "#d6403a",
    "Blue": "#2b6cc4",
    "Green": "#5fae57",
    "Orange": "#f0a030",
    "Purple": "#6a3d9a",
    "Teal": "#56c4d0",
    "Yellow": "#e8d83c",
    "Pink": "#e89ac7",
}
NO_COLOUR = "#9a9a9a"
RECOMMENDED = "#009e73"


def check_colours(names: Sequence[str]) -> None:
    """Refuse a colour that is unknown, or is given to two groups."""
    for name in names:
        if name.capitalize() not in COLOURS:
            raise SettingError(
                f"There is no colour {name!r}. Choose from {', '.join(COLOURS).lower()}."
            )
    if len({name.lower() for name in names}) < len(names):
        raise SettingError(
            "Two groups cannot have one colour. To make them one group, use --rename."
        )


def colour_labels(groups: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Give each group a colour, by its node label, while any is left.

    Those `chosen` come first, then a group named after a colour, then the rest in order.
    """
    labels = {group: chosen[group].capitalize() for group in groups if group in chosen}
    for group in groups:
        if (
            group not in labels
            and group.capitalize() in COLOURS
            and group.capitalize() not in labels.values()
        ):
            labels[group] = group.capitalize()
    free = [label for label in COLOURS if label not in labels.values()]
    others = [group for group in groups if group not in labels]
    return labels | dict(zip(others, free, strict=False))


def group_colours(groups: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Each group's colour in hex. Groups beyond the last colour are grey."""
    labels = colour_labels(groups, chosen)
    return {group: COLOURS.get(labels.get(group, ""), NO_COLOUR) for group in groups}


def browser_style() -> dict[str, dict[str, str]]:
    """The rules of Neo4j Browser's style sheet, by selector."""
    # node.User must come first, or its automatic colour wins.
    user = {"caption": "{id} {group}", "diameter": "65px"}
    style = {"node.User": user | {"color": NO_COLOUR, "border-color": "#777777"}}
    # Browser invents a colour for a label that has none, so a group's must come after this one.
    style["node.Treated"] = {"color": NO_COLOUR, "border-color": "#000000", "border-width": "7px"}
    for label, colour in COLOURS.items():
        ink = "#ffffff" if label in ("Red", "Blue", "Purple") else "#1a1a1a"
        style[f"node.{label}"] = user | {"color": colour, "text-color-internal": ink}
    style["node.WeaktiesThing"] = {"caption": "{name}", "color": "#7a6a4f", "diameter": "65px"}
    # Nearly every arrow is a follow, so a caption on each would only hide the graph.
    return style | {"relationship.FOLLOWS": {"caption": " ", "color": "#a5abb6"}}
