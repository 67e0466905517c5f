"""Spellings that apps still run on Neo4j 3 and 4, and that later servers refuse."""

from emulator.recommenders.cypher.syntax import tree, walking


def modernise(query: tree.Query) -> tree.Query:
    """Turn size(pattern) into COUNT { pattern }, and exists(a.b) into a.b IS NOT NULL."""

    def change(node: tree.Node) -> tree.Node:
        if not isinstance(node, tree.Call) or len(node.arguments) != 1:
            return node
        argument = walking.bare(node.arguments[0])
        is_pattern = isinstance(argument, tree.PatternTest)
        if isinstance(argument, tree.PatternTest) and not argument.path.shortest:
            if node.function in ("size", "length"):
                counted = tree.Query((tree.Branch((tree.Match((argument.path,)),)),))
                return tree.Subquery("COUNT", counted, at=node.at)
            if node.function == "exists":
                return argument
        if node.function == "exists" and not is_pattern:
            return tree.Parenthesised(tree.IsNull(argument, is_negated=True), at=node.at)
        return node

    return walking.transform(query, change)
