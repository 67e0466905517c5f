"""Compare the compiler with Neo4j on seeded random queries. From the repository's root:

python -m scripts.fuzz_compiler FIRST_SEED COUNT
"""

import sys
from collections import Counter

import pytest

import emulator as weakties
from emulator.recommenders.cypher import checks
from tests.support.engines import compare_engines, leave_loops_uncompiled

QUERIES_A_GRAPH = 25

if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    total = Counter()
    with weakties.connect() as database, pytest.MonkeyPatch.context() as patch:
        leave_loops_uncompiled(patch)
        # These queries only read, and checking that would have Neo4j plan each one twice.
        patch.setattr(checks, "check_harmless", lambda *_: None)
        for start in range(first, first + count, QUERIES_A_GRAPH):
            seeds = range(start, start + QUERIES_A_GRAPH)
            tally, differing = compare_engines(database._connection, seeds)
            total += tally + Counter(differing=len(differing))
            for seed, text, compiled, truth in differing:
                wrong = sorted(compiled.items() ^ truth.items())[:4]
                print(f"Seed {seed} differs in {wrong}:\n{text}\n", flush=True)
            print(f"{seeds.stop - first:,} of {count:,}", end="\r", file=sys.stderr)
    for outcome, times in total.most_common():
        print(f"{times:6} {outcome}")
    sys.exit(total["differing"] > 0)
