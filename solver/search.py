"""The `search` engine: value every route that the bounds cannot rule out."""

from solver.arrays import Floats
from solver.batch import Batch
from solver.bracket import Bracket
from solver.walk import Walk

_ROUNDS = 6
_MOST_BOUNDS = 64
_FIRST_BATCH, _LARGEST_BATCH = 32, 256
_MOVES_FOR_EACH_ROUTE = 200


def search(bracket: Bracket) -> None:
    """The longer the walk takes, the more bounds it gets, the newest fitted to where it is."""
    bracket.tighten(_ROUNDS)
    if not bracket.working:
        return
    walk, size = Walk(bracket.corridor, rank=bracket.detours[-1]), _FIRST_BATCH
    while bracket.working:
        moves = _MOVES_FOR_EACH_ROUTE * size
        batch = walk.advance(bracket.margins, bracket.detours, moves=moves, routes=size)
        floors = bracket.objective.screen(batch)
        if _offer_all(bracket, batch, floors) and walk.finished:
            bracket.close()
        elif len(bracket.floors) < _MOST_BOUNDS:
            bracket.play()
            if len(batch):
                bracket.cut(batch[int(floors.argmin())])
        size = min(2 * size, _LARGEST_BATCH)


def _offer_all(bracket: Bracket, batch: Batch, floors: Floats) -> bool:
    """False if the time ran out first."""
    for index in floors.argsort(kind="stable"):
        if floors[index] >= bracket.cutoff:
            break
        if bracket.remaining_s <= 0:
            return False
        bracket.offer(batch[index], bracket.objective.value(batch[index]))
    return True
