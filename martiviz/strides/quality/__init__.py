"""Signal quality, for files and live alike.

What is certain is mended or made missing, with a note: in the samples by `signals.py`, and in the
strides by `mending.py`. What is only likely is a `Doubt`, and nothing is changed for it, since it
may be the real change.
"""

from martiviz.strides.quality.doubting import Doubt, doubts, with_lasting_doubts
from martiviz.strides.quality.mending import RowMender, mended

__all__ = ["Doubt", "RowMender", "doubts", "mended", "with_lasting_doubts"]
