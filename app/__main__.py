"""`python -m app` is the `dicrote` command."""

import sys

from app.cli import main

sys.exit(main())
