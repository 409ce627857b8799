"""`python -m genemoment` is the `genemoment` command."""

import sys

from genemoment.cli import main

sys.exit(main())
