from pathlib import Path

ROOT = Path(__file__).parents[1]
LAB = ROOT / "tests" / "lab"
SAMPLES = ROOT / "tests" / "samples"
"""What releases have stored, which is never rewritten; firmware's recordings; teams' files."""
