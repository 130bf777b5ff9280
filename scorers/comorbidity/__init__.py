"""Several conditions at once: `score`, `outcomes`, `severity` and `yld`."""

from hscore.scorers.comorbidity.combining import score
from hscore.scorers.comorbidity.outcome_model import Outcomes, outcomes
from hscore.scorers.comorbidity.severity_model import Severity, severity
from hscore.scorers.comorbidity.yld_model import Yld, yld

__all__ = ["Outcomes", "Severity", "Yld", "outcomes", "score", "severity", "yld"]
