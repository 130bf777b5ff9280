"""PROPr's checks of coding, forms and scales."""

from functools import partial

import numpy as np
import polars as pl
import synthetic_promis as made

from alarms import Case
from hscore.scorers import propr
from hscore.scorers.propr import forms
from hscore.scorers.propr.model import DOMAINS

# Mean illness and spread in SDs, how much domains reflect overall health, and the items' noise.
POPULATIONS = {
    "typical": (0.0, 1.0, 0.7, 1.0),
    "very ill": (1.5, 0.7, 0.6, 1.0),
    "weakly correlated": (0.0, 1.0, 0.4, 2.4),
}
USUAL = [item.item for domain in DOMAINS for item in forms.items_of(domain)]
SOCIAL = forms.item_lists("social")["4a"]
EIGHT = forms.item_lists("depression")["8a"]
PRINTED_ORDER = [*forms.item_lists("physical")["4a"], "Sleep109", "Sleep116", *SOCIAL]
ADAPTIVE_BANK, ADAPTIVE_LENGTH = 28, 5


class Sample:
    def __init__(self, random, rows, population):
        *shape, self.blur = POPULATIONS[population]
        self.random, self.rows = random, rows
        self.thetas = {d: t.clip(-3.3, 3.3) for d, t in made.thetas(random, rows, *shape).items()}

    def answers(self, items):
        own = made.parameters().filter(pl.col("item_id").is_in(items))
        return pl.DataFrame(made.answers(self.random, self.thetas, own, self.blur))

    def t_scores(self, but):
        return pl.DataFrame(
            {f"{d}_t": (50 + 10 * self.thetas[d]).round(1) for d in DOMAINS if d != but}
        )


def items(sample, backwards=(), social_labels=()):
    frame = sample.answers(USUAL).with_columns(-pl.col(list(backwards)) + 6)
    if social_labels:
        labels = {code: f"{code} - {words}" for code, words in enumerate(social_labels, 1)}
        frame = frame.with_columns(pl.col(SOCIAL).replace_strict(labels))
    propr.score(frame)


def by_pattern(sample, backwards=(), lower=0):
    """Eight depression items, each skipped by a tenth, who are coded 0."""
    frame = sample.answers(EIGHT).with_columns(-pl.col(list(backwards)) + 6) - lower
    frame = frame * pl.DataFrame((sample.random.random(frame.shape) > 0.1).astype(int))
    propr.score(
        frame.hstack(sample.t_scores("depression")), item_parameters=made.parameters(), na=0
    )


def adaptive(sample):
    """Each person gets the item that is nearest to their estimate so far."""
    bank = made.parameters(ADAPTIVE_BANK)
    whole = np.column_stack(
        list(made.answers(sample.random, sample.thetas, bank, sample.blur).values())
    )
    middles = bank.select(made.THRESHOLDS).mean_horizontal().to_numpy()
    people, given = np.arange(sample.rows), np.zeros(whole.shape, bool)
    estimate = np.zeros(sample.rows)
    for step in range(ADAPTIVE_LENGTH):
        chosen = np.where(given, np.inf, abs(middles - estimate[:, None])).argmin(axis=1)
        given[people, chosen] = True
        shown = middles[chosen] + 0.8 * (whole[people, chosen] - 3)
        estimate += (shown - estimate) / (step + 1)
    frame = pl.DataFrame(np.where(given, whole, np.nan), list(bank["item_id"]), orient="row")
    propr.score(frame.hstack(sample.t_scores("depression")), item_parameters=bank)


def sums(sample, domain, form, name):
    total = sample.answers(forms.item_lists(domain)[form]).sum_horizontal()
    propr.score(sample.t_scores(domain).with_columns(total.alias(name)))


def whole_t_scores(sample):
    propr.score(sample.t_scores(None).select(pl.all().round()))


def bare_pain(sample, values):
    propr.score(sample.t_scores("pain").with_columns(pain=pl.Series(values(sample)).round(2)))


def true_theta(sample):
    return sample.thetas["pain"]


def t_error(sample):
    return 1.8 + 0.6 * abs(sample.thetas["pain"] - 1) + sample.random.uniform(0, 0.3, sample.rows)


def mean_rating(sample):
    noise = sample.random.normal(0, 1, (7, sample.rows))
    return (2 + 2 * sample.thetas["pain"] + noise).round().clip(0, 10).mean(axis=0)


def with_errors(sample, scale):
    errors = {f"{d}_se": t_error(sample) / scale for d in DOMAINS}
    propr.score(sample.t_scores(None).hstack(pl.DataFrame(errors)), se=True)


def advice(roles):
    return "add " + " ".join(f"--reverse {role}" for role in roles) + r"\."


def cases(title, trial, faulty=False, pattern="", populations=("typical", "very ill"), **options):
    def run(population, random, rows):
        trial(Sample(random, rows, population), **options)

    return [Case(f"{title}; {own}", faulty, partial(run, own), pattern) for own in populations]


def reversed_items(name, roles, trial=items, populations=POPULATIONS):
    """Only the advice to reverse just the right items counts."""
    return cases(name, trial, True, advice(roles), populations, backwards=roles)


OFTEN = ("Never", "Rarely", "Sometimes", "Often", "Always")
CASES = [
    *cases("items", items, populations=POPULATIONS),
    *cases("8 items by pattern, 0 for a skip", by_pattern, populations=POPULATIONS),
    *cases("an adaptive test", adaptive, populations=POPULATIONS),
    *cases("4-item sums", sums, domain="depression", form="4a", name="depression_raw"),
    *cases("whole T-scores", whole_t_scores),
    *cases("an unnamed theta beside T-scores", bare_pain, values=true_theta),
    *cases("T-scores with their errors", with_errors, scale=1),
    *cases("right codes, wrong labels", items, True, "labels are probably", social_labels=OFTEN),
    *cases(
        "backwards, with labels", items, True, advice(SOCIAL), backwards=SOCIAL, social_labels=OFTEN
    ),
    *reversed_items("one item backwards", ["Sleep109"]),
    *reversed_items("two against two", ["Sleep20", "Sleep44"]),
    *reversed_items("a domain backwards", SOCIAL),
    *reversed_items(
        "one of 8 backwards, by pattern", ["EDDEP36"], by_pattern, ["typical", "very ill"]
    ),
    *cases("ten items in printed order", items, True, "backwards", backwards=PRINTED_ORDER),
    *cases("coded 0 to 4, under --na 0", by_pattern, True, lower=1),
    *cases(
        "8-item sums as 4-item", sums, True, domain="depression", form="8a", name="depression_raw"
    ),
    *cases(
        "8-item sums as T-scores", sums, True, domain="physical", form="PROMIS-57", name="physical"
    ),
    *cases("a standard error as theta", bare_pain, True, values=t_error),
    *cases("a mean 0-10 rating as theta", bare_pain, True, values=mean_rating),
    *cases("thetas' errors beside T-scores", with_errors, True, scale=10),
]
