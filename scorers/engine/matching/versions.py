"""A name that states a version of the instrument binds its columns to it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.family import ColumnSet, Family
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.matching.vocabulary import spaced
from hscore.scorers.engine.telling.findings import Finding, notice, warning


def stated(positions: Sequence[int], survey: Survey, family: Family) -> dict[str, str]:
    """Give each version that these columns' names or labels state, with one such column."""
    found: dict[str, str] = {}
    for name in (survey.header[at] for at in sorted(positions)):
        texts = name, survey.rows.descriptions.get(name, "")
        own = filter(None, (family.vocabulary.version(spaced(text)) for text in texts))
        if version := next(own, None):
            found.setdefault(version, name)
    return found


def version_of(one: ColumnSet, survey: Survey, family: Family) -> str | None:
    return next(iter(stated(list(one.positions), survey, family)), None)


def suiting(
    sets: Sequence[ColumnSet], survey: Survey, family: Family
) -> tuple[list[ColumnSet], list[Finding]]:
    """Keep the sets of the version that is to be scored, if there are any."""
    wanted = family.version
    if wanted is None or len(sets) < 2:
        return list(sets), []
    by_visit: dict[object, list[tuple[ColumnSet, str | None]]] = defaultdict(list)
    for one in sets:
        by_visit[family.vocabulary.occasion(one.rest)].append(
            (one, version_of(one, survey, family))
        )
    kept, findings, unsuited = [], [], []
    for own in by_visit.values():
        whole = [(one, version) for one, version in own if family.progress(one.members) == 1] or own
        fitting = [one for one, v in whole if v == wanted] or [o for o, v in whole if v is None]
        kept += fitting
        others = [survey.header[min(one.positions)] for one, _ in whole if one not in fitting]
        if fitting and others:
            chosen = quoted(survey.header[min(fitting[0].positions)])
            findings.append(
                notice(
                    f"The set of {chosen} was scored as {wanted} answers, and that of "
                    f"{listing(map(quoted, others))} passed over."
                )
            )
        unsuited += [] if fitting else others
    if not any(family.progress(one.members) == 1 for one in kept):
        return list(sets), []
    if unsuited:
        findings.append(
            warning(
                f"The set of {listing(map(quoted, unsuited))} is not named for {wanted} answers, "
                "so it was not scored. Score it in a run of its own, with --answers."
            )
        )
    return [one for one in sets if one in kept], findings


def check(one: ColumnSet, survey: Survey, family: Family, is_named: bool) -> Iterator[Finding]:
    """Refuse a mismatch, unless the user has chosen both the columns and the version."""
    given = [s.position for r, s in survey.given.items() if r in family.needed_roles]
    positions = [at for at in (*one.positions, *given) if at is not None]
    for version, name in stated(positions, survey, family).items() if family.version else ():
        if version == family.version:
            continue
        fault = f"Column {quoted(name)} is named for {version} answers, and the model is for"
        if family.version_is_given and is_named:
            yield warning(f"{fault} {family.version}. Unless the name is wrong, the scores are.")
        elif "Y" not in version + str(family.version):
            fix = "They can go through the published crosswalk."
            raise InputError(f"{fault} {family.version}. {fix}", ["--answers", version])
        else:
            raise InputError(
                f"{fault} {family.version}. No crosswalk joins the youth and adult versions: use "
                f"hscore eq5d with a {version} value set."
            )
