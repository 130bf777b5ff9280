"""Say how to install an optional dependency that is absent."""

from collections.abc import Sequence
from importlib.util import find_spec

from hscore.scorers import HscoreError


def require_extra(
    extra: str, modules: Sequence[str], purpose: str, error: type[HscoreError]
) -> None:
    if not all(map(find_spec, modules)):
        packages = " ".join(module.replace("_", "-") for module in modules)
        clone = f'".[{extra}]"'  # in the quotes that every shell takes
        raise error(
            f"{purpose} needs the {extra} extra. Install it with: pip install {packages} "
            f"(under pipx: pipx inject hscore {packages}), or in a clone: pip install {clone}"
        )
