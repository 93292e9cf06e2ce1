import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from martiviz.stats import tempering
from martiviz.stats.betting import LOG_LARGEST, Betting, FixedBets, _Invested
from martiviz.stats.changepoint import cusum, onset, segments
from martiviz.stats.ranks import Ranker, Ties, normal_scores

ALL = slice(None)
lengths = st.sampled_from([1, 2, 30, 31, 32, 70])


def count_by_hand(keys):
    return np.array([[(row[:i] < key).sum() for i, key in enumerate(row)] for row in keys])


@given(st.integers(1, 150), st.integers(0, 99), st.data())
def test_sequential_ranks_match_counting_however_the_keys_are_grouped(n, seed, data):
    keys = np.random.default_rng(seed).normal(size=(3, n))
    cuts = sorted(data.draw(st.sets(st.integers(1, n), max_size=6)) - {n})
    ranker = Ranker(3)
    pieces = [ranker.add(ALL, piece) for piece in np.split(keys, cuts, axis=1)]
    assert (np.hstack(pieces) == count_by_hand(keys)).all()


def test_many_channels_are_each_ranked_on_their_own():
    keys = np.random.default_rng(0).normal(size=(700, 200))
    expected = np.tril(keys[:, None] < keys[..., None]).sum(axis=-1)
    assert (Ranker(700).add(ALL, keys) == expected).all()


@pytest.mark.parametrize("n", [2**14 - 1, 2**14, 140_000])
def test_long_runs_are_ranked_rightly_too(n):
    keys = np.stack([np.arange(n), -np.arange(n), np.random.default_rng(0).permutation(n)]) * 1.0
    smaller = Ranker(3).add(ALL, keys)
    for i in (n // 3, n - 2, n - 1):
        assert (smaller[:, i] == (keys[:, :i] < keys[:, [i]]).sum(axis=1)).all()


def test_heavily_tied_scores_still_give_independent_standard_normal_scores():
    scores = np.random.default_rng(0).integers(0, 3, (200, 200)).astype(float)
    ties, position = Ties(200, seed=0), np.arange(1, 201)
    ties.calibrate(ALL, scores[:, :100])
    smaller = Ranker(200).add(ALL, ties.keys(ALL, scores, position))
    z = normal_scores(smaller, position, ties.uniform(ALL, 2 * position + 1))
    assert stats.kstest(z.ravel(), "norm").pvalue > 0.01
    assert abs(np.mean(z[:, 1:] * z[:, :-1])) < 0.015
    assert z.mean(axis=0).std() < 1.2 / np.sqrt(200)  # channels do not share their luck


@pytest.mark.parametrize("levels", [2, 7, 10**9])
def test_being_above_a_key_is_decided_as_by_the_keys_themselves(levels):
    scores = np.random.default_rng(4).integers(0, levels, (5, 400)) / 10
    ties, position, rows = Ties(5, seed=0), np.tile(np.arange(1, 401), (3, 1)), np.array([0, 3, 4])
    ties.calibrate(ALL, scores[:, :100])
    keys = ties.keys(rows, scores[rows], position)
    assert (ties.above(rows, scores[rows], position, keys[:, [9]]) == (keys > keys[:, [9]])).all()


def test_stakes_grow_by_the_plain_recursion_even_beyond_the_range_of_a_float():
    rng, t = np.random.default_rng(5), np.arange(1, 301)
    log_gain = np.stack([rng.normal(size=300), np.where(t < 100, 18.0, -20.0)])[:, None]
    stake, log_wealth, expected = rng.random((2, 1, 300)), -np.inf, []
    for w, g in zip(stake.T, log_gain.T, strict=True):
        log_wealth = np.logaddexp(log_wealth, np.log(w)) + g
        expected.append(np.exp(np.minimum(log_wealth, LOG_LARGEST)))
    wealth = _Invested(2, 1).advance(ALL, stake, log_gain, t[None])
    np.testing.assert_allclose(wealth, np.transpose(expected), rtol=1e-10)


@given(st.lists(st.tuples(st.sets(st.integers(0, 2), min_size=1), lengths), max_size=12))
def test_stakes_grow_alike_to_the_last_bit_when_channels_are_out_of_step(turns):
    rng, t = np.random.default_rng(6), np.tile(np.arange(1, 841), (3, 1))
    stake, log_gain = rng.random((2, 3, 840)), rng.normal(size=(2, 3, 840))
    expected = _Invested(2, 3).advance(ALL, stake, log_gain, t)
    invested, done = _Invested(2, 3), np.zeros(3, int)
    for channels, length in turns:
        rows = np.array(sorted(channels))
        now = done[rows, None] + np.arange(length)
        at = np.s_[:, rows[:, None], now]
        assert (invested.advance(rows, stake[at], log_gain[at], now + 1) == expected[at]).all()
        done[rows] += length


def test_the_wealth_follows_the_recursion_written_out():
    keys = np.random.default_rng(1).normal(size=(1, 160)) + (np.arange(160) > 110)
    ties, position = Ties(1, seed=0), np.arange(1, 161)
    ties.calibrate(ALL, keys[:, :20])
    z = normal_scores(count_by_hand(keys), position, ties.uniform(ALL, 2 * position + 1))[0]
    shifts, stakes, expected = np.array([0.125, 0.25, 0.5, 1, 2]), np.zeros(5), []
    for t in range(1, 141):
        weight = 2000 / (t + 1999) - 2000 / (t + 2000)
        stakes = (stakes + weight) * np.exp(shifts * z[19 + t] - shifts**2 / 2)
        expected.append(stakes.mean() + 2000 / (t + 2000))
    betting = Betting(1, FixedBets(), ties, 20)
    betting.calibrate(ALL, keys[:, :20])
    assert betting.advance(ALL, keys[:, 20:], position[None, :140])[0] == pytest.approx(expected)


@pytest.mark.parametrize("phi", [-0.8, 0, 0.5, 0.98])
def test_tempered_bets_use_the_past_only_and_never_gain_on_average(phi):
    z = signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], np.random.default_rng(2).normal(size=400))
    for n in (0, 3, 70, 399):
        futures = np.stack([np.r_[z[:n], last] for last in (0.0, 1.0, 5.0)])
        gains = tempering.TemperedBets(3).log_gains(ALL, futures)[..., -1]
        cost, stake = -gains[:, 0], gains[:, 1] - gains[:, 0]
        assert gains[:, 2] == pytest.approx(5 * stake - cost)
        assert (cost >= stake**2 / 2).all()


def test_cusum_matches_its_definition():
    x = np.random.default_rng(3).normal(size=30)
    expected = [np.sqrt(t * (30 - t) / 30) * (x[t:].mean() - x[:t].mean()) for t in range(1, 30)]
    assert cusum(x) == pytest.approx(expected)


def test_the_onset_of_a_clean_step_or_ramp_and_the_edges_of_stretches_are_found():
    t = np.arange(200.0)
    assert onset((t >= 120).astype(float), 10) == 120
    assert onset(np.maximum(t - 119, 0), 10) == 120
    assert segments(((t >= 50) & (t < 140)).astype(float), 10, 1.0) == [0, 50, 140, 200]
