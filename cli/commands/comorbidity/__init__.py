"""The burden of several conditions: combine, outcomes, severity, yld.

hscore comorbidity INPUT is short for hscore comorbidity combine INPUT.

[b]Example:[/] hscore comorbidity sample_data/comorbidity.csv -o scored.csv
"""

DEFAULT = "combine"
