"""Tell which cell of the released notebook each of a student's cells is."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from invlib_app.running.notebook.cells import Cell

__all__ = ["answered_task", "match", "same_text"]


def match(cells: Sequence[Cell], released: Sequence[Cell]) -> dict[int, int]:
    """For each released cell that can be found, its position among the student's cells.

    The evidence is, in order: nbgrader's label, the cell's id, the same text, the task that it
    checks or defines, and much the same words.
    """
    by_label = {cell.grade_id: k for k, cell in enumerate(released) if cell.grade_id}
    by_id = {cell.id: k for k, cell in enumerate(released) if cell.id}
    claims = defaultdict(list)
    for i, cell in enumerate(cells):
        k = by_label.get(cell.grade_id, by_id.get(cell.id))
        if k is not None and (released[k].role or _alike(cell, released[k])):
            claims[k].append(i)
    found = {k: _best(places, cells, released, k) for k, places in claims.items()}

    def take(k: int, places: list[int]) -> None:
        """The first free place after the cell before, or else the first free one."""
        free = [i for i in places if i not in found.values()]
        before = max((i for j, i in found.items() if j < k), default=-1)
        if free and k not in found:
            found[k] = next((i for i in free if i > before), free[0])

    for k, model in enumerate(released):
        if k not in found and not (model.is_answer or model.is_written):
            take(k, [i for i, cell in enumerate(cells) if same_text(cell, model)])
    for k, model in enumerate(released):
        if k not in found and model.is_check:
            take(k, [i for i, cell in enumerate(cells) if cell.checked == model.checked])
    for k, model in enumerate(released):
        if k not in found and model.is_answer:
            task = answered_task(released, k)
            defining = [i for i, cell in enumerate(cells) if task in cell.defined()]
            take(k, [i for i in defining if not same_text(cells[i], model)])
            take(k, [i for i, cell in enumerate(cells) if same_text(cell, model)])
        elif k not in found and not model.role:
            take(k, [i for i, cell in enumerate(cells) if _alike(cell, model)])
    return found


def answered_task(released: Sequence[Cell], k: int) -> str | None:
    """The task whose check comes next."""
    return next((cell.checked for cell in released[k:] if cell.is_check), None)


def same_text(one: Cell, other: Cell) -> bool:
    """Whether two cells differ only as a formatter leaves them: in spaces, quotes, last commas."""
    return _unformatted(one.source) == _unformatted(other.source)


@lru_cache(maxsize=128)
def _unformatted(source: str) -> str:
    source = "".join(source.split()).replace(",handout=True", "")  # each release may add or drop it
    return source.replace("'", '"').replace(",)", ")").replace(",]", "]")


def _alike(cell: Cell, model: Cell) -> bool:
    if model.kind == "code":
        return cell.kind == "code" and (cell.id == model.id or bool(_both_define(cell, model)))
    words = set(model.source.split())
    return cell.kind != "code" and len(words & set(cell.source.split())) >= 0.7 * len(words)


def _both_define(cell: Cell, model: Cell) -> bool:
    return bool(model.defined()) and model.defined() <= cell.defined()


def _best(places: list[int], cells: Sequence[Cell], released: Sequence[Cell], k: int) -> int:
    """Which of a cell's copies stands for it."""
    model = released[k]
    if model.is_answer or model.is_written:
        places = [i for i in places if not same_text(cells[i], model)] or places
        task = answered_task(released, k) if model.is_answer else None
        return next((i for i in reversed(places) if task in cells[i].defined()), places[0])
    return next((i for i in places if same_text(cells[i], model)), places[0])
