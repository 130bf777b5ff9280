"""Disability weights for several conditions: combine, outcomes, severity.

hscore comorbidity INPUT is short for hscore comorbidity combine INPUT.

[b]Example:[/] hscore comorbidity sample_data/comorbidity.csv -o scored.csv
"""

DEFAULT = "combine"
