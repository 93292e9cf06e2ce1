from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from martiviz.live.sources.xsens.ordering import Frame, Orderer


def samples(indexes, counter=0, time_ms=0, sender="suit"):
    return [Frame(sender, (counter + i) % 2**32, (time_ms + 4 * i) % 2**32, i) for i in indexes]


def ordered(arrivals):
    orderer = Orderer(faults := Counter())
    return [each for sample in arrivals for each in orderer.add(sample)] + orderer.flush(), faults


@given(st.randoms(use_true_random=True), st.sampled_from([0, 2**31 - 100, 2**32 - 100]))
def test_samples_come_once_and_in_order_through_a_wrap_and_each_fault_is_counted(random, start):
    kept = [i for i in range(400) if i in (0, 399) or random.random() > 0.05]
    twice = [i for i in kept[1:] if random.random() < 0.05]
    shuffled = [0, *sorted(kept[1:] + twice, key=lambda i: i + 5 * random.random())]
    result, faults = ordered(samples(shuffled, start, start))
    assert [(each.payload, each.seconds) for each in result] == [(i, 4 * i / 1000) for i in kept]
    firsts = list(dict.fromkeys(shuffled))
    assert faults == +Counter(
        {
            "lost datagrams": 400 - len(kept),
            "repeated datagrams": len(twice),
            "reordered datagrams": sum(i < max(firsts[: n + 1]) for n, i in enumerate(firsts)),
        }
    )


@pytest.mark.parametrize("sender", ["suit", "another port"])
@pytest.mark.parametrize("sent_before", [3000, 40])
def test_a_sender_that_starts_again_begins_a_new_stream_and_loses_nothing(sender, sent_before):
    again = samples(range(300), time_ms=1, sender=sender)
    if sent_before == 40 and sender == "suit":
        again = samples(range(300), counter=7, time_ms=90_000)
    result, faults = ordered(samples(range(sent_before)) + again)
    assert [each.payload for each in result] == [*range(sent_before), *range(300)]
    assert [n for n, each in enumerate(result) if each.begins_stream] == [0, sent_before]
    assert faults == {"restarts of the source": 1}


def test_a_long_outage_is_lost_samples_on_the_same_clock():
    result, faults = ordered(samples([*range(100), *range(5000, 5200)]))
    assert (len(result), result[-1].seconds) == (300, 4 * 5199 / 1000)
    assert faults == {"lost datagrams": 4900}


def test_a_wild_sample_and_a_second_sender_leave_the_stream_alone():
    own, other = samples(range(400)), samples(range(1000, 1400), -990, sender="another suit")
    mixed = [each for pair in zip(own, other, strict=True) for each in pair]
    mixed[101] = Frame("suit", 999_999, 5, "wild counter")
    mixed[201] = Frame("suit", 101, 999_999, "wild clock")
    result, faults = ordered(mixed[:-1])
    assert [each.payload for each in result] == list(range(400))
    assert faults == {"foreign datagrams": 399}
