"""Importing this spares a Python process two costs that check nothing."""

import gc
import sys

# Importing and drawing make many objects and little garbage.
gc.set_threshold(50_000)
# nbformat would spend seconds on building this parser of addresses, which no notebook needs.
sys.modules.setdefault("rfc3987_syntax", None)
