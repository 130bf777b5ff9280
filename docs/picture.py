"""Draw summary.svg from a real run. Run it from the repository's root."""

import io
import os
import subprocess
import sys
from pathlib import Path

from rich.console import CONSOLE_SVG_FORMAT, Console
from rich.text import Text

command = ["propr", "sample_data/propr.csv", "-o", "build/propr.scored.csv"]
os.makedirs("build", exist_ok=True)
shown = subprocess.run(
    [sys.executable, "-m", "hscore.cli", *command],
    env=os.environ | {"FORCE_COLOR": "1", "COLUMNS": "80", "TERM": "xterm"},
    capture_output=True,
    text=True,
    check=True,
).stderr
console = Console(record=True, width=80, file=io.StringIO())
console.print(Text.from_ansi(shown.rstrip()))
before, _, after = CONSOLE_SVG_FORMAT.partition("@font-face")
without_web_fonts = before + after[after.index(".{unique_id}-matrix") :]
console.save_svg(
    str(Path(__file__).with_name("summary.svg")), title="make demo", code_format=without_web_fonts
)
