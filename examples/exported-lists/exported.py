"""Serve the ranked lists of lists.csv, which has the columns user, rank and candidate."""

import csv
from pathlib import Path

from scipy.sparse import dok_array


def train(graph):
    """Read the lists as a matrix of scores. A user whom the graph lacks is left out."""
    indexes = {user: index for index, user in enumerate(graph.ids)}
    scores = dok_array((graph.size, graph.size))
    with Path(__file__).with_name("lists.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["user"] in indexes and row["candidate"] in indexes:
                scores[indexes[row["user"]], indexes[row["candidate"]]] = 1 / int(row["rank"])
    return scores.tocsr()


def recommend(graph, users, model):
    return model[users]
