"""`python -m martiviz`."""

import sys

from martiviz.cli import main

if __name__ == "__main__":
    sys.exit(main())
