import pytest

from martiviz.strides.words import listed


@pytest.mark.parametrize(
    ("items", "most", "text"),
    [
        ("", None, ""),
        ("a", None, "a"),
        ("ab", 2, "a and b"),
        ("abc", None, "a, b and c"),
        ("abcd", 2, "a, b and 2 more"),
    ],
)
def test_a_list_reads_as_a_phrase(items, most, text):
    assert listed(items, most) == text
