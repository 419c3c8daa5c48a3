from random import Random

import pytest

from hoplab.model.overlay import Overlay, Wanted
from hoplab.protocol.routing.link_state.adverts import AdvertCodec
from hoplab.protocol.routing.link_state.database import Database, Entry


@pytest.mark.parametrize("seed", range(5))
def test_an_overlay_behaves_as_a_dict_and_leaves_its_predecessors_alone(seed):
    random, plain = Random(seed), {str(key): 0 for key in range(100)}
    history = [(Overlay(dict(plain), {}), plain)]
    for step in range(1, 100):
        overlay, plain = history[-1]
        keys = [str(random.randrange(130)) for _ in range(3)]
        if random.random() < 0.1:
            history.append((overlay.without(keys), {k: v for k, v in plain.items() if k not in keys}))
        else:
            history.append((overlay.updated(dict.fromkeys(keys, step)), plain | dict.fromkeys(keys, step)))
    for overlay, plain in history:
        assert (list(overlay.items()), len(overlay)) == (list(plain.items()), len(plain))
        for key in map(str, range(130)):
            assert (key in overlay, overlay.get(key, -1)) == (key in plain, plain.get(key, -1))


def test_a_few_changes_copy_nothing_of_the_base():
    base = dict.fromkeys(map(str, range(100)), 0)
    assert Overlay(base, {}).updated({"1": 1}).updated({"new": 2}).base is base


@pytest.mark.parametrize("seed", range(5))
def test_two_snapshots_of_a_database_tell_what_was_replaced(seed):
    random, database, make = Random(seed), Database(), AdvertCodec(()).make
    old = database.snapshot()
    for sequence, count in enumerate([80, *random.choices(range(5), k=40)], 1):
        origins = list(map(str, random.sample(range(100), count)))
        database.install([Entry(make(origin, 0, sequence, ()), 9.0, 0.0, None) for origin in origins])
        new = database.snapshot()
        assert sorted(new.replaced_since(old)) == sorted(origins)
        assert database.size == len(new)
        old = new


def test_it_tells_what_was_removed_and_when_two_are_plainly_alike():
    old = Overlay(dict.fromkeys(map(str, range(100)), "a"), {})
    assert old.updated({"1": "b"}).removed_since(old) == []
    assert old.without(["7", "10"]).removed_since(old) == ["10", "7"]
    changed = old.updated({"1": "b"})
    assert changed.is_plainly_like(old.updated({"1": "B"}), str.lower)
    for other in (old, old.updated({"1": "c"}), old.updated({"2": "b"}), changed.without(["7"])):
        assert not changed.is_plainly_like(other, str.lower)
    both = old.updated({"1": "b", "2": "c"})
    assert not both.is_plainly_like(old.updated({"1": "c", "2": "b"}), str.lower)


@pytest.mark.parametrize("seed", range(5))
def test_wanted_values_are_held_only_if_each_is_there(seed):
    random, verdicts = Random(seed), set()

    def some(share):
        return {key: random.random() < 0.8 for key in "abcd" if random.random() < share}

    for _ in range(300):
        wanted, overlay = Wanted(some(0.6)), Overlay(some(0.8), some(0.3))
        is_held = all(overlay.get(key) is value for key, value in wanted.values.items())
        assert wanted.is_held_by(overlay) == is_held
        verdicts.add(is_held)
    assert verdicts == {True, False}


def test_the_holders_of_just_the_wanted_values_get_one_overlay():
    wanted, has_more = Wanted({"a": 1, "b": 2}), Overlay({"a": 1, "b": 2}, {"c": 3})
    assert wanted.shared(has_more) is has_more
    first, second = (wanted.shared(Overlay({"b": 2, "a": old}, {"a": 1})) for old in (7, 8))
    assert first is second and list(first.items()) == [("b", 2), ("a", 1)]
