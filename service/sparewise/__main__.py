"""`python -m sparewise` is the `sparewise` command."""

import sys

from sparewise.cli import main

if __name__ == "__main__":
    sys.exit(main())
