"""python -m validation [TOPIC ...]"""

import sys
from pathlib import Path

from validation.page import rewrite

if __name__ == "__main__":
    sys.exit(
        rewrite("validation", Path(__file__).parents[1] / "docs" / "validation.md", sys.argv[1:])
    )
