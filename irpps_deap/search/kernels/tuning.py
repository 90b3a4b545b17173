"""The tuning values of the compiled moves.

Numba compiles them in as constants, so another value is tried by editing it here, not at run time.
"""

from typing import NamedTuple


class ListTuning(NamedTuple):
    pulling: float = 0.4  # The share of focused moves that bring a gene from later in the list.
    far: float = 0.5  # The share of other moves that go a random distance. The rest pass the next few rivals,
    passing: float = 0.5  # each further one with this chance.
    farthest: float = 0.5  # As a share of the list,
    longest_move: int = 600  # or of this many genes.
    far_in_buffers: float = 0.15  # In the place of `far`: such a move is mostly undone, at great cost.
    in_place: float = 0.6  # The share of reassignments that are not moved as well.
    leaving: float = 0.3  # The share of moves in which an operation goes without its batch.
    trading: float = 0.4  # The share of moves between batches in which two operations trade places.
    timely: float = 0.7  # The share that look only at parts that would hardly hold the batch up.
    splitting: float = 0.08  # The share in which one only leaves its batch.
    unbatched: float = 0.5  # Without a batch they are this much as frequent.
    yielding: float = 0.7  # How often it is the part that was put back that gives way at a blocked machine.
    recrewing: float = 0.3  # The share of an operation's moves that give it other helpers.
    most_yields: int = 30  # How often a part may be put back to free a machine, in one move.
    look_every: int = 4  # Ranks between two looks at the cost of a replay.


class RetimingTuning(NamedTuple):
    """A move is of the first kind that suits its job, and that a draw is under. The rest are random."""

    freeing: float = 0.2
    closing: float = 0.35
    switching: float = 0.45
    aligning: float = 0.75
    finest: float = 0.03  # The least random shift, as a share of the job.
    leaping: float = 0.05  # The share of those that may reach the last price.
    dragging: float = 0.15


class PlaceTuning(NamedTuple):
    farthest: int = 120  # In ranks.
    in_part: int = 3  # About how many places are tried in the part's own order,
    people: int = 2  # and how many other people.
    beyond: int = 2  # Places tried behind work that has more slack than the operation itself.
    gain: float = 0.2  # What time that is saved counts for, since another path is likely to be as long.


class ChangeTuning(NamedTuple):
    rerouting: float = 0.6  # The share of changes that take another route, where a machine could change too.
    longest_chain: int = 3  # The most defects that change together.
    ejection_tries: int = 3  # Genes drawn for each machine of the shop, to find one on a given machine.


class DispatchTuning(NamedTuple):
    # Bounds the comparisons on huge plans, by looking at fewer of the ready operations.
    most_comparisons: int = 10_000_000
    lead_time: float = 2.0  # A unit is taken to need this many times its remaining work.
    fewest_ready: int = 1000  # This many are looked at on a plan of any size.


class WorkCounts(NamedTuple):
    """What each step adds to the work. It is counted and not timed, so that runs repeat."""

    rank: float = 0.8  # For each gene that a replay passes.
    job_rank: float = 1.8  # The same in a shop with jobs,
    job: float = 7  # and for each that it times there,
    knot: float = 1.8  # or that is looked at to untangle the list.
    gap: float = 0.4  # For each operation passed in the look for a gap.
    proposal: float = 25
    place: float = 2  # In timings of an operation, for a place that is looked at, and again if it is weighed.
    look_ahead: float = 3  # These two are for dispatching.
    comparison: float = 0.2
    draw: float = 4  # The rest are for balancing.
    change_guessed: float = 3
    change_made: float = 16


LISTS, PLACES, CHANGE = ListTuning(), PlaceTuning(), ChangeTuning()
RETIMING, DISPATCH, WORK = RetimingTuning(), DispatchTuning(), WorkCounts()
