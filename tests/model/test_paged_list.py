import pytest

from hoplab.model.paged_list import PagedList


@pytest.mark.parametrize("length", [0, 1, 256, 257, 10_240])
def test_going_through_a_list_gives_its_items_as_last_changed(length):
    items = PagedList(list[int | str], ([number] for number in range(length)), mutable=True)
    for index in range(0, length, 100):
        items[index].append("seen")
    assert list(items) == [[number] if number % 100 else [number, "seen"] for number in range(length)]
