"""A recommender that asks a service on this machine for its scores."""

import json
from contextlib import closing
from http.client import HTTPConnection

from scipy.sparse import dok_array


def ask(port, question):
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("POST", "/", json.dumps(question))
        return json.load(connection.getresponse())


def recommend(graph, users, *, port):
    ids = list(graph.ids)
    indexes = {user: index for index, user in enumerate(ids)}
    follows = {user: [] for user in ids}
    for follower, followee in zip(*graph.follows.nonzero(), strict=True):
        follows[ids[follower]].append(ids[followee])

    answer = ask(port, {"follows": follows, "users": [ids[user] for user in users]})

    scores = dok_array((len(users), graph.size))
    for row, user in enumerate(users):
        for candidate, score in answer[ids[user]].items():
            scores[row, indexes[candidate]] = score
    return scores.tocsr()
