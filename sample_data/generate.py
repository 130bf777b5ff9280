"""Write the samples again, from the seeded modules in `makers`."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

FOLDER = Path(__file__).parent


def samples() -> dict[str, str]:
    """Give each sample's name and text."""
    sys.path.insert(0, str(FOLDER))
    makers = pkgutil.iter_modules([str(FOLDER / "makers")])
    each = (import_module(f"makers.{maker.name}").samples() for maker in makers)
    return {name: text for own in each for name, text in own.items()}


if __name__ == "__main__":
    for name, text in samples().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="")
