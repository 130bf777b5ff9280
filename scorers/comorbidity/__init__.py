"""Disability weights for several conditions at once: `score`, `outcomes` and `severity`."""

from hscore.scorers.comorbidity.combining import score
from hscore.scorers.comorbidity.outcome_model import Outcomes, outcomes
from hscore.scorers.comorbidity.severity_model import Severity, severity

__all__ = ["Outcomes", "Severity", "outcomes", "score", "severity"]
