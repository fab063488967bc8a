"""python -m benchmarks [TOPIC ...]"""

import sys
from pathlib import Path

from validation.page import rewrite

if __name__ == "__main__":
    sys.exit(
        rewrite("benchmarks", Path(__file__).parents[1] / "docs" / "performance.md", sys.argv[1:])
    )
