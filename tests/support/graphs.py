import numpy as np

from emulator.formats.readers.networkx_graphs import to_networkx
from emulator.models.arrays import pack, unpack
from emulator.models.measures.counts import counted
from emulator.models.measures.tick_record import Measured
from emulator.models.network import Network
from emulator.records import to_json


def network_of(follows, groups):
    names = tuple(f"g{number}" for number in range(max(groups) + 1))
    return Network(names, np.asarray(groups), pack(*np.nonzero(follows)))


def dense(network):
    follows = np.zeros((network.size, network.size))
    follows[unpack(network.follows)] = 1
    return follows


def contents(graph):
    """A labelled graph as (users with their properties, follows)."""
    converted = to_networkx(graph)
    return dict(converted.nodes(data=True)), set(converted.edges)


def follows_of(graph):
    return contents(graph)[1]


def groups_of(graph):
    return dict(zip(graph.ids, graph.network.group_names(), strict=True))


def measures_of(network):
    return to_json(Measured.of(counted(network)))


def pairs(text):
    return {tuple(pair.split(">")) for pair in text.split()}


def doubts(caplog):
    """The warnings, but for those that nearly any small graph gets."""
    usual = ("has no groups", "No pair follows", "with no group")
    warnings = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    return " ".join(each for each in warnings if not any(words in each for words in usual))
