"""The options of one run, read and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hscore.scorers.propr.forms import SumTable, usual_form
from hscore.scorers.propr.item_parameters import Calibration
from hscore.scorers.propr.model import ScoringFunction


@dataclass(frozen=True)
class Settings:
    scale: str
    own_tables: Mapping[str, SumTable]
    reverse: Sequence[str]
    predict_cognition: bool
    se: bool
    calibration: Calibration
    forms: Mapping[str, str]  # those that --form names
    function: ScoringFunction

    def form_of(self, domain: str) -> str:
        return self.forms.get(domain) or usual_form(domain)
