"""Judge one result, and say what is wrong with a task's results without saying anything false."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from invlib.course.checks import compare, rules
from invlib.course.checks.compare import difference, entries, tidy, wrong_form
from invlib.course.checks.key import FAILS, Case
from invlib.course.checks.show import labelled, numbers
from invlib.course.checks.tasks import Mistake, Task, Value


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the student's work gave for a case. `fault` is empty if that is right."""

    case: Case
    value: Any = None
    fault: str = ""
    error: bool = False
    changed: str = ""


def fault(case: Case, got: Any) -> str:
    """What is wrong with a result, or nothing."""
    task = case.task
    if isinstance(task, Value):
        got = _unrounded(task, got, case.output())
    if task.judge is None or case.scripted:
        return _differs(case, got, case.output()) or ""
    if _holds_nan(got):
        return "The result holds NaN."
    array = numbers(got)
    if array is not None and array.ndim > 1 and 1 in array.shape and _is_matrix(case.output()):
        got = array  # a column where a matrix is due: the judge must see its true shape
    else:
        got = tidy(got)
    try:
        return case.apply(task.judge, got) or ""
    except Exception:  # the student's result has a form that the judge cannot take
        return wrong_form(got, case.output()) or "The result has a wrong form."


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.squeeze().ndim > 1


def _holds_nan(value: Any) -> bool:
    """NaN fails every comparison, so it would slip through a judge's ``if error > limit``."""
    if isinstance(value, dict):
        value = list(value.values())
    if (array := numbers(value)) is not None:
        return bool(np.isnan(array).any())
    return isinstance(value, (tuple, list)) and any(map(_holds_nan, value))


def _viewed(case: Case, got: Any, expected: Any) -> tuple[Any, Any]:
    if case.task.view is None:
        return got, expected
    return case.apply(case.task.view, tidy(got, expected)), case.apply(case.task.view, expected)


def _differs(case: Case, got: Any, expected: Any, rtol: float | None = None) -> str | None:
    try:
        got, expected = _viewed(case, got, expected)
    except Exception:  # likewise for a view
        return wrong_form(got, expected) or "The result has a wrong form."
    return difference(got, expected, *((rtol,) if rtol else (case.task.rtol, case.task.atol)))


def _digits(task: Value) -> int | None:
    return task.digits or (3 if task.rtol >= 1e-3 else None)


def _unrounded(task: Value, got: Any, expected: Any, digits: int | None = None) -> Any:
    """The result, with the exact number in place of each one that is rounded as the task allows."""
    have, want = entries(got), entries(expected)
    if have.shape != want.shape or not want.size or np.iscomplexobj(have + want):
        return got
    digits = digits or _digits(task)
    unit = compare.place(want, digits) if digits else np.zeros(want.size)
    for pair in map(list, task.errors.items()):
        unit[pair] = np.fmax(unit[pair], compare.place(want[pair[1]], 1))
    rounded = compare.rounded_from(have, want, unit) & (want % 1 != 0)  # a count is never rounded
    if not rounded.any() or wrong_form(got, expected):
        return got
    return compare.with_entries(np.where(rounded, want, have), expected)


def too_few_digits(outcome: Outcome) -> str | None:
    """The reply to a value that is right as far as it goes, which is two digits or more."""
    task, case = outcome.case.task, outcome.case
    if not isinstance(task, Value):
        return None
    if fault(case, _unrounded(task, outcome.value, case.output(), digits=2)):
        return None
    need = f"{_digits(task)} significant digits" if _digits(task) else "as many as the task says"
    need = "down to the first digit of the error bar" if task.errors else need
    return f"Right, but give more digits: {need}."


def _near(task: Task | Value, have: np.ndarray, want: np.ndarray) -> bool:
    """Whether these numbers come from one calculation.

    A value is a single case, and different slips can agree on it within the tolerance. So unless
    it was typed, it must agree far more closely.
    """
    if isinstance(task, Task):
        return difference(have, want, task.rtol, task.atol) is None
    have, want, rtol = have.ravel(), want.ravel(), task.rtol or 1e-3
    typed = compare.ends_at(have.real, compare.place(have, 6))
    close = np.isclose(have, want, np.where(typed, rtol, rtol**2), 1e-9 * np.abs(want).max())
    rounded = compare.rounded_from(have.real, want.real, compare.place(want, 3)) & (want % 1 != 0)
    return bool(np.all(close | rounded))


def _matches(outcome: Outcome, number: int) -> bool:
    """Whether a listed mistake gives what the student's work gave."""
    case, got = outcome.case, outcome.value
    task, wrong = case.task, case.output(number)
    if case.outputs[number] == FAILS or outcome.error:
        return outcome.error and case.outputs[number] == FAILS
    if not outcome.fault and not fault(case, wrong):
        return True
    if isinstance(task, Value):
        got = _unrounded(task, got, wrong)
    if _differs(case, got, wrong):
        return False
    have, want = map(entries, _viewed(case, got, wrong))
    return isinstance(task, Task) or not want.size or _near(task, have, want)


def named(outcomes: Sequence[Outcome]) -> list[Mistake]:
    """The listed mistakes that explain every result. Exact matches go before recognised ones."""
    task = outcomes[0].case.task
    wrong = [it for it in outcomes if it.fault and not it.error]
    exact = [it for it in outcomes if not it.case.random]
    scripted = [it for it in outcomes if it.case.scripted]
    matched, recognised = [], []
    for number, mistake in enumerate(task.mistakes if wrong else ()):
        fits, shows = partial(_matches, number=number), partial(_shows, mistake, number)
        with suppress(Exception):  # a result that a test cannot take does not show its mistake
            if mistake.recognise is None or len(exact) == len(outcomes):
                cases = exact if any(it.fault for it in exact) else outcomes
                matched += [mistake] * all(map(fits, cases))
            if mistake.recognise and all(map(fits, scripted)):
                recognised += [mistake] * all(shows(it) for it in wrong if it not in scripted)
    unfilled = any("only zeros" in line for it in wrong[:1] for line in _flaws(it))
    return matched or ([] if unfilled else recognised[:1])


def _shows(mistake: Mistake, number: int, outcome: Outcome) -> bool:
    assert mistake.recognise is not None
    return bool(outcome.case.apply(mistake.recognise, tidy(outcome.value), number))


def _flaws(outcome: Outcome) -> list[str]:
    """The properties of a right result that this one lacks."""
    case, expected = outcome.case, outcome.case.output()
    if outcome.error or wrong_form(outcome.value, expected):
        return []
    got = tidy(outcome.value, expected)
    for words, holds in case.task.properties.items():
        with suppress(Exception):
            if case.apply(holds, expected) and not case.apply(holds, got):
                return [f"In a right answer, {words}. In yours, this does not hold."]
    if case.task.judge and isinstance(case.task, Value):  # a design need not resemble ours
        return []
    parts = zip(got, expected, strict=True) if isinstance(expected, tuple) else [(got, expected)]
    arrays = [(numbers(have), numbers(want)) for have, want in parts]
    found = (
        rules.plain_flaw(a * 1.0, b * 1.0) for a, b in arrays if a is not None and b is not None
    )
    return list(filter(None, found))[:1]


def _counts(case: Case) -> dict[str, int]:
    given = case.arguments().items()
    arrays = {name: it for name, it in given if isinstance(it, np.ndarray) and it.ndim}
    counts = {f"len({name})": len(it) for name, it in arrays.items()}
    return counts | {f"{name}.shape[1]": it.shape[1] for name, it in arrays.items() if it.ndim > 1}


def relations(outcomes: Sequence[Outcome]) -> list[str]:
    """What the general rules see in the results."""
    task = outcomes[0].case.task
    exact = [it for it in outcomes if not it.case.random]
    if any(it.error for it in exact) or not any(it.fault for it in exact):
        return []
    pairs = []
    for it in exact:
        got, expected = it.value, it.case.output()
        got = _unrounded(task, got, expected) if isinstance(task, Value) else got
        pairs.append(rules.Pair(got, expected, _counts(it.case)))
    # Where other results are right too, a part that differs from the reference's may be no fault.
    if task.judge and isinstance(task, Value):
        found = rules.relation(pairs, partial(_near, task))
        return [f"Your result {found}."] if found else []
    passes = None if task.view or task.judge else partial(_passes, task)
    return rules.describe(pairs, partial(_near, task), passes, task.parts)


def is_exact(outcome: Outcome) -> bool:
    """Whether a result is the reference's own, and not merely within the tolerance."""
    return not _differs(outcome.case, outcome.value, outcome.case.output(), rtol=1e-5)


def _passes(task: Task | Value, have: np.ndarray, want: np.ndarray) -> bool:
    return difference(have, want, task.rtol, task.atol) is None


def worked_case(
    outcomes: Sequence[Outcome], own_words: bool = True, told_how: bool = False
) -> list[str]:
    """The smallest case that fails, with its numbers and the first thing that is wrong.

    Without `own_words`, nothing is shown that the student's process could have written. `told_how`
    says that a rule has already described the difference.
    """
    wrong = [it for it in outcomes if it.fault]
    worst = min(wrong, key=lambda it: it.case.rank)
    case, task = worst.case, worst.case.task
    yours = [labelled("yours:   ", worst.value)] if own_words and not worst.error else []
    if isinstance(task, Value):  # the expected number is the whole answer, so it is not shown
        told = worst.fault if task.judge else wrong_form(worst.value, case.output())
        how = [told] if own_words and told else [] if told_how else [_which_way(worst)]
        return [*how, *_flaws(worst), *yours]
    lines = []
    if all(it.case.trap and not it.case.scripted for it in wrong):
        lines.append(f"It passes the ordinary inputs that were tried, but not when {case.trap}.")
    if own_words or not (worst.error or wrong_form(worst.value, case.output())):
        lines.append(worst.fault)
    lines += [*_flaws(worst), "The smallest input that fails:"]
    lines += [labelled(f"{name} =", value) for name, value in case.arguments().items()]
    unique = task.judge is None or case.scripted
    return [*lines, *yours, *[labelled("expected:", case.output())] * unique]


def _which_way(outcome: Outcome) -> str:
    """Which number of a value is wrong first, and roughly how, without giving the right one."""
    task, expected = outcome.case.task, outcome.case.output()
    assert isinstance(task, Value)
    have, want = entries(_unrounded(task, outcome.value, expected)), entries(expected)
    if have.shape != want.shape or not want.size:
        return "Your answer is not the one that the question leads to."
    names = task.parts if len(task.parts) == want.size else range(1, want.size + 1)
    for k, name in enumerate(names):
        mended = compare.with_entries(np.where(np.arange(want.size) == k, have, want), expected)
        if not fault(outcome.case, mended):
            continue
        who = (
            "number" if want.size == 1 else name if task.parts else f"number {name} of {want.size}"
        )
        ratio = (have[k] / want[k]).real
        if not np.isfinite(have[k]):
            return f"Your {who} is {have[k]}. Look for a division by zero or an overflow."
        if ratio < 0:
            return f"Your {who} is wrong in sign and in size."
        ways = ("low", "high") if want[k].real >= 0 else ("small in size", "large in size")
        way = ways[bool(abs(have[k]) > abs(want[k]))]
        if abs(ratio - 1) < 0.03:
            return f"Your {who} is too {way}, by less than 3 %."
        far = "more" if not 0.5 <= ratio <= 2 else "less"
        return f"Your {who} is too {way}, by {far} than a factor of 2."
    return "Each of your numbers could be right, but they do not fit together."
