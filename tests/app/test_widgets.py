import asyncio
import time

from martiviz.app.widgets import Ticker


def test_a_click_gets_through_to_an_animation_that_is_slower_than_its_period():
    steps = []

    def slow_step():
        steps.append(time.sleep(0.005))
        if len(steps) == 20:  # or a fault would hang the test
            raise asyncio.CancelledError

    async def play_and_pause():
        ticker = Ticker(slow_step, period_ms=1)
        ticker.run(True)
        while not steps:
            await asyncio.sleep(0)
        ticker.run(False)

    asyncio.run(play_and_pause())
    assert len(steps) == 1
