"""The scoring methods: `propr`, `eq5d`, `eq5d_dw`, `csbase`, `sf12_dw` and `comorbidity`."""

from hscore.scorers._errors import HscoreError, HscoreWarning, InputError, UsageError

__all__ = ["HscoreError", "HscoreWarning", "InputError", "UsageError"]
