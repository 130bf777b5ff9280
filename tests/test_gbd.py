"""The built-in GBD causes, by name."""

import pytest

from hscore.scorers.comorbidity import gbd


# One less the asymptomatic share in Table 2 of Burstein et al. 2015.
@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("Uterine fibroids", 0.685),
        ("dysthymia", 0.650),
        ("Other skin and subcutaneous diseases", 0.554),
        ("benign_prostatic_hyperplasia", 0.585),
    ],
)
def test_a_cause_with_no_printed_weight_has_a_symptomatic_share(name, share):
    assert gbd.symptomatic_share(name) == pytest.approx(share)


@pytest.mark.parametrize("name", ["Asthma", "Anemia, mild", "no such cause", ""])
def test_other_names_have_none(name):
    assert gbd.symptomatic_share(name) is None
