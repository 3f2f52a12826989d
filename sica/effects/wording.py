"""Estimates as plain sentences, in the outcome's units."""

import math
from collections.abc import Mapping, Sequence
from shlex import quote

import numpy as np
from scipy.special import chdtrc

from ..core.names import listing
from .alternatives import Alternative
from .estimate import Estimate
from .fixed_effects import differs_within
from .question import Question

_LEVEL = 0.05
_Z = 1.96
_MOST_DECIMALS = 7  # beyond so many places on either side, a number is written with an exponent


def change_of(question: Question) -> str:
    """What is done to the cause, such as "from 0 to 1"."""
    if question.values is None:
        return "by one level" if question.has_words(question.cause) else "by 1"
    first, second = (question.word(question.cause, value) for value in question.values)
    return f"from {first} to {second}"


def measure_of(question: Question) -> str:
    outcome = question.table.names[question.outcome]
    if question.level is None:
        return repr(outcome)
    return f"the chance that {outcome!r} is {question.word(question.outcome, question.level)}"


def brief(found: Estimate) -> str:
    return f"{_amount(found, found.value)} ({_interval(found)})"


def headline(found: Estimate) -> str:
    """The change of the cause, its effect, and the rows that this is averaged over."""
    question = found.asked
    action = _action(question)
    action = action[0].upper() + action[1:]
    is_slope = question.values is None and not question.steps
    average = f"{'as a slope ' if is_slope else ''}averaged over {_rows_averaged(found)}"
    if found.low <= 0 <= found.high:
        return (
            f"{action} has no clear effect on {measure_of(question)}, {average}: the estimate is "
            f"{_amount(found, found.value)}{_unit(question)}, and the 95% interval, "
            f"{_interval(found)}, holds 0."
        )
    verb = "raises" if found.value > 0 else "lowers"
    size = _amount(found, abs(found.value), sign="") + _unit(question)
    return (
        f"{action} {verb} {measure_of(question)} by {size} (95% interval {_interval(found)}), "
        f"{average}."
    )


def cannot_tell(found: Estimate, obstacle: str) -> str:
    return f"The table cannot tell {_asked_for(found)}: {obstacle}."


def depends_on(found: Estimate, alternatives: Sequence[Alternative], tied: list[int]) -> str:
    """That the answer depends on some columns' places, its range, and how to settle it.

    The columns `tied` to the outcome by a formula are never suggested.
    """
    names = found.asked.table.names
    moved = list(dict.fromkeys(j for each in alternatives for j in each.moved))
    values = [found.value, *(each.estimate.value for each in alternatives)]
    earlier = [names[j] for j in sorted({*found.adjusted, *moved} - set(tied))]
    lacking = ", and with any earlier one of the outcome's formula" if tied else ""
    verb = "come" if len(moved) > 1 else "comes"
    return (
        f"The answer depends on whether {listing(names[j] for j in moved)} {verb} before "
        f"{found.asked.cause_name!r} or after it: {_asked_for(found)}, ranges from "
        f"{_amount(found, min(values))} to {_amount(found, max(values))}{_unit(found.asked)}, so "
        f"try --before {quote(','.join(earlier))} (before= in Python) without the columns that "
        f"{found.asked.cause_name!r} can have changed{lacking}."
    )


def adjustment(found: Estimate, unadjusted: Estimate, by_graph: bool) -> str:
    """The rows that were used, and what was held still."""
    question = found.asked
    source = f"That is from {len(found.fitted):,} rows"
    complete = np.count_nonzero(~np.isnan(found.complete.question.y))
    if complete < len(question.x):
        source += " without missing cells, weighted to stand in for the rest"
    if not found.adjusted:
        return f"{source}, with no adjustment."
    held = listing(found.adjusted_names)
    if by_graph:
        held += ", which we took to come before the cause"
    if found.fixed.labels:
        absorbed = listing(question.table.names[j] for j in found.fixed.labels)
        held += f", with a fixed effect for each level of {absorbed}"
    return f"{source}, adjusted for {held}. Unadjusted it is {brief(unadjusted)}."


def open_place(found: Estimate, alternative: Alternative) -> str:
    names = found.asked.table.names
    cause = found.asked.cause_name
    later = [names[j] for j in alternative.moved if j in found.adjusted]
    earlier = [names[j] for j in alternative.moved if j not in found.adjusted]
    conditions = []
    if later:
        conditions.append(f"{cause!r} affects {listing(later)}")
    if earlier:
        conditions.append(f"{listing(earlier)} comes before {cause!r}")
    return f"If {' and '.join(conditions)}, the effect is {brief(alternative.estimate)}."


def by_group(by: str, groups: Mapping[str, Estimate | None]) -> str:
    parts = [
        f"{key} {brief(each) if each else 'too few rows, groups or events'}"
        for key, each in groups.items()
    ]
    known = [each for each in groups.values() if each and each.error]
    verdict = ""
    if len(known) > 1:
        # Cochran's Q. An interval that few groups widen counts as a larger error.
        values = np.array([each.value for each in known])
        precisions = np.array([(2 * _Z / (each.high - each.low)) ** 2 for each in known])
        statistic = precisions @ (values - np.average(values, weights=precisions)) ** 2
        is_clear = chdtrc(len(known) - 1, statistic) < _LEVEL
        verdict = " These clearly differ." if is_clear else " These may differ by chance alone."
    return f"By {by!r}: {'; '.join(parts)}.{verdict}"


def other_levels(levels: list[Estimate]) -> str:
    parts = [f"{change_of(each.asked)} {brief(each)}" for each in levels]
    return f"Other levels: {'; '.join(parts)}."


def hidden_causes(found: Estimate) -> str:
    assumed = "This assumes that no common cause is missing from the table."
    if found.low <= 0 <= found.high:
        return f"{assumed} One could hide an effect, or make one."
    return (
        f"{assumed} To erase the effect, one would have to explain {found.robustness:.0%} of what "
        "is left unexplained in both cause and outcome."
    )


def _action(question: Question) -> str:
    verb = "raising" if question.values is None else "changing"
    return f"{verb} {question.cause_name!r} {change_of(question)}"


def _asked_for(found: Estimate) -> str:
    question = found.asked
    return (
        f"the effect on {measure_of(question)} of {_action(question)}, over {_rows_averaged(found)}"
    )


def _rows_averaged(found: Estimate) -> str:
    question = found.asked
    cause = question.cause_name
    if found.fixed.labels:
        return _units_that_vary(found)
    if question.among_treated and question.values is not None:
        level = question.word(question.cause, question.values[1])
        treated = np.count_nonzero(question.x == question.values[1])
        rows = f"the {treated:,} rows where {cause!r} is {level}"
    elif question.steps:
        rising = np.count_nonzero(question.x < found.used.x.max())
        rows = f"the {rising:,} rows that can rise"
    else:
        rows = f"all {len(question.x):,} rows"
    return f"{rows}, with their weights" if np.ptp(question.weights) else rows


def _units_that_vary(found: Estimate) -> str:
    column, units = next(iter(found.fixed.labels.items()))
    x = found.complete.question.x
    varying = len(np.unique(units[differs_within(x, units)]))
    return (
        f"the {varying:,} levels of {found.asked.table.names[column]!r} within which the cause "
        "varies, weighted by how much it does"
    )


def _amount(found: Estimate, value: float, sign: str = "+") -> str:
    """To two digits of the interval's width. A chance is in percentage points."""
    scale = 1 if found.asked.level is None else 100
    width = max(found.high - found.low, 1e-3 * abs(found.value), 1e-300) * scale
    decimals = 1 - math.floor(math.log10(width))
    if abs(decimals) > _MOST_DECIMALS:
        return f"{scale * value:{sign}.3g}"
    return f"{round(scale * value, decimals) + 0.0:{sign},.{max(decimals, 0)}f}"


def _unit(question: Question) -> str:
    if question.level is not None:
        return " percentage points"
    return " levels" if question.has_words(question.outcome) else ""


def _interval(found: Estimate) -> str:
    return f"{_amount(found, found.low)} to {_amount(found, found.high)}"
