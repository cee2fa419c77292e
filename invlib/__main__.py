"""``python -m invlib``, the same as the ``invlib`` command."""

import sys

from invlib_app.cli import main

if __name__ == "__main__":
    sys.exit(main())
