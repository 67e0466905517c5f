from hypothesis import given
from hypothesis import strategies as st

from emulator.recommenders.differences import most_different, replaced_share

_LISTS = st.dictionaries(st.integers(0, 5), st.lists(st.integers(0, 6), unique=True, max_size=4))


@given(_LISTS, _LISTS)
def test_the_share_replaced_and_the_users_picked_follow_from_the_pairs(old, new):
    before, after = ({(u, c) for u, own in each.items() for c in own} for each in (old, new))
    assert replaced_share(old, new) == (len(before - after) / len(before) if before else None)
    picked = most_different(old, [new], range(6), 6)
    assert set(picked) == {user for user in range(6) if old.get(user, []) != new.get(user, [])}
    changes = [sum(user == u for u, _ in before ^ after) for user in picked]
    assert changes == sorted(changes, reverse=True)
