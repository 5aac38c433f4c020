"""Where tests find their files."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
CASES = ROOT / "tests" / "cases"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference material is absent")
