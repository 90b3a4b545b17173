"""The settings of the improvement step. One set serves every shop; `kernels/tuning.py` has the compiled ones.

Work is counted, not timed, so that runs repeat. A unit takes some 10 to 15 ns. A heat is a temperature as a
share of what one operation costs.
"""

from random import Random
from typing import NamedTuple


class Range(NamedTuple):
    """No one value suits every shop, so each task draws its own, evenly on a logarithmic scale."""

    low: float
    high: float

    def draw(self, rng: Random) -> float:
        return self.low * (self.high / self.low) ** rng.random()


class Pacing(NamedTuple):
    """How many tasks a generation has, and how long they are."""

    population: int = 12
    work_a_gene: float = 2500  # Of a task in the fourth generation.
    most_work: float = 3e6
    ramp: float = 4  # Tasks grow by their basic length in this many generations,
    most_growth: float = 8  # up to this many times that length.
    depth: float = 2  # With one objective there is no front to cover, and tasks are this much longer.
    front_depth: tuple[float, float] = (1, 3)  # On a front, without rules and with, where a move costs more.
    work_a_second: float = 4.5e7  # Of a core. Only a run with nothing but a time limit is planned by it.
    settling: float = 100  # Times the genes squared: the work in which a search settles a new plan.
    laying_out: tuple[float, float] = (150, 1000)  # The same in a long generation, without rules and with.
    entangling: float = 5  # With batches or buffers throughout, a plan settles like one this much longer.
    fewest_long: float = 20  # So many of those tasks fit in a time limit.
    ends_share: float = 0.1  # About this much of it goes to the ends of the front at first.
    long_every: int = 6  # From the third generation on, one in this many is long.
    long_genes: int = 5000  # A longer plan has too few generations for that.
    fewest_generations: float = 5
    tabu_chances: int = 4  # Beside another strategy's, where the makespan alone counts and routes are given.
    front_chances: int = 3  # Those of the strategies that see energy, load and cost best, where these count.
    blocking_chances: int = 14  # Those of `parts`, where every machine has a buffer.
    genes_a_rebuild: int = 2000  # Elsewhere, `rebuild` gets one more chance for this many genes,
    most_rebuilds: int = 8  # up to this many.
    from_the_archive: float = 0.9  # A random offspring is mostly far from a given place on a front.
    stuck: int = 5  # Generations with no gain.
    fresh: float = 0.3  # The share of tasks that then start from a new plan.
    slice: float = 400_000  # The work between two looks at the clock.


class Aiming(NamedTuple):
    """Weights and steps are in lengths of the front."""

    least_span: float = 0.02  # The length of a flat front, as a share of its scores.
    late: float = 0.3  # The least in tardiness, as a share of what chance delays would add up to.
    tails: float = 0.06  # A gain under this share of what it costs leads out of the front proper.
    ties: Range = Range(0.002, 0.03)  # The weight of the other objectives, at one's end.
    blend_spread: float = 1.0  # Of the logarithms of those weights,
    local_spread: float = 0.3  # and of those that follow the front's slope.
    flattening: float = 0.15  # Keeps that slope finite at the ends,
    blend_flattening: float = 0.4  # and blends away from them.
    blends: int = 12  # The places drawn for a blend, to take the best,
    gaps: int = 2  # and for a gap, of which the widest often cannot be filled;
    lead: float = 0.03  # each this far ahead of the front.
    step: float = 0.2  # The longest past a plan,
    step_scales: tuple[float, ...] = (0.1, 1, 3)  # times one of these.


class Seeding(NamedTuple):
    work_a_gene: float = 200
    most_work: float = 6e6
    genes: int = 40_000  # In all the starting plans that are made; the others are copies.
    time: float = 0.15  # The share of a time limit after which no more are made.
    weight_spread: float = 1.5  # Of the logarithms of the random weights.
    heat: float = 0.02
    patience: float = 0.05  # The most.
    flow: float = (
        0.17  # Parts flow if the machines' mean places in a part's way, from 0 to 1, spread this much.
    )
    overlap: Range = Range(0.5, 1.5)  # Scales how long a part stays in a flow's first order.
    slope_noise: float = 0.01
    relinking: tuple[float, float] = (0.25, 0.5)  # How far a child lies towards its other parent.
    alike: float = 0.1  # Plans that differ in at most this share of their machines and neighbours are clones.


class Tabu(NamedTuple):
    tenure: Range = Range(0.2, 0.6)  # Times the operations on a machine,
    tenures: tuple[int, int] = (4, 30)  # within these.
    thrift: Range = Range(0.05, 0.8)  # The makespan that a unit of extra work counts as.
    patience: int = 25_000  # The moves after which it goes back to its best plan.
    share: float = 0.5  # Of a task, where the simplified plan is not the whole truth,
    share_with_delays: float = 0.75  # or where only delays are left to find,
    share_in_settling: float = 0.2  # and of settling,
    waiting: float = 0.3  # if waiting costs this much beside idle energy.
    with_old_options: float = 0.3  # The share of that in which the new machines stay.
    most_at_once: int = 2500  # A longer plan is searched window by window,
    whole_share: float = 0.1  # after this share of the work on all of it.
    window: int = 1200
    window_work: float = 200_000


class Walk(NamedTuple):
    """A kind of annealing."""

    heat: Range
    shifting: float  # The share of proposals that move whole units,
    reassigning: float  # and of the others that change a route or a machine.
    margin: float  # How many operations' cost a replay may be over its allowance, and yet go on.
    softness: Range  # What a short gap costs at first, as a share of the truth.
    hope: Range = Range(0.02, 0.4)  # What a reassignment may gain through the order, in operations' costs.
    cooling: float = 0.05  # The last temperature over the first.
    fading: float = 0.02  # The guide ends at this share of its weight.
    focus: float = 0.5  # The share of proposals that go to what is to blame for the cost.
    retiming: float = 0.3  # The share that change a delay, where the goal allows any.
    # With closed time the cost jumps by whole nights. That takes more heat, and more moves where it jumps.
    nightly: tuple[float, float] = (1, 1)


class Annealing(NamedTuple):
    polish: Walk = Walk(Range(0.005, 0.06), 0.005, 0.6, 0.06, Range(1, 1), nightly=(1, 1.4))
    resequence: Walk = Walk(Range(0.03, 0.15), 0.005, 0.4, 0.07, Range(0.03, 0.1), nightly=(1.7, 1.6))
    settling: Walk = Walk(
        Range(0.03, 0.12), 0.005, 0.4, 0.07, Range(0.03, 0.1), Range(0.01, 0.05), nightly=(1.8, 1.6)
    )
    parts: Walk = Walk(Range(0.05, 0.5), 0.45, 0.35, 0.2, Range(1, 1), Range(0.3, 0.6))
    jobs: Walk = Walk(Range(0.2, 0.6), 0.15, 0.4, 0.6, Range(1, 1), Range(0.3, 1), 0.25, 0.1, 0.7)
    retime: Walk = Walk(Range(0.002, 0.08), 0, 0.3, 0.3, Range(1, 1), focus=0.2, retiming=0.85)
    delay: Walk = Walk(Range(0.001, 0.01), 0, 0, 0.3, Range(1, 1), focus=0.2, retiming=1)
    pool: Walk = Walk(Range(0.015, 0.1), 0.01, 0.03, 0.12, Range(0.1, 1), cooling=0.2, fading=0.4)
    placing: float = 0.6  # The share of moves that look for a promising place,
    noise: float = 0.02  # which this many operations' cost blurs.
    regrouping: float = 0.55  # The share of a batch's moves that go to another batch.
    filling: float = 0.7  # The share of `parts` in which gaps are filled,
    reach: int = 60  # up to this many operations back in a queue.
    heating: float = 0.9  # In the place of `filling`, in a shop with jobs.
    stages: int = 6  # The fewest.
    hardening: tuple[float, float] = (0.25, 0.75)  # The part of a walk in which cheap gaps get dear.
    hidden: float = 0.6  # About how much of the idle energy is out of sight while they cost nothing.
    path_blame: float = 0.1  # How much of its length an operation on a critical path is blamed for.
    sweep: float = 140  # The work of a sweep, for each gene.
    node_work: tuple[float, float] = (1.5, 4)  # Of timing an operation, without rules and with.
    late_parts: float = 2  # Times the root of the late parts: how many an operation is taken to move.
    on_time: float = 0.15  # What a part that is on time counts for among those.
    # The guide: early ends, and little work on busy resources, beside what a delay of all work would cost.
    earliness: Range = Range(0.1, 1.5)
    thrift: Range = Range(0.2, 1.5)
    thrift_in_batches: float = 0.15  # A full batch saves so much work that it would be worth any wait.
    scarcity: float = 2  # A resource's price is its use to this power,
    price_noise: float = 0.15  # times a random factor with this spread.
    least_pace: float = 0.05  # Work in batches takes at least this share of its time.
    strictness: Range = Range(3, 100)  # Over a limit by one operation's worth costs this many operations.
    limit_weight: float = 0.01  # The searches look only at what has a weight, so a limit brings this much.


class Balancing(NamedTuple):
    share: float = 0.25  # Of `rebalance`,
    first_share: float = 0.05  # and of `rebuild`.
    long_share: float = 0.6  # In `rebuild` on a plan of over `long_genes`, which settles slowly.
    long_genes: int = 5000
    rebalance_heat: Range = Range(0.001, 0.03)
    rebuild_heat: Range = Range(0.002, 0.05)
    cooling: float = 0.1
    stages: int = 8
    thrift: Range = Range(0.003, 1)
    blur: Range = Range(0.05, 0.25)  # Softens the maximum of the loads,
    sharpening: float = 0.2  # and ends at this share of that.


class Dispatching(NamedTuple):
    """The terms of a rule are drawn from these."""

    share: float = 0.2  # Of `rebuild`.
    trials: int = 4  # The fewest. As many rules are drawn anew, and a tenth of all;
    kept: float = 0.7  # each further one keeps about this share of the best one's terms.
    seconds_a_gene: float = 1.5e-5  # With less time left, none is begun.
    full_genes: int = 1500  # Past this many genes, patience and batching shrink in step.
    patience: Range = Range(0.0003, 0.3)
    batching: Range = Range(0.03, 3)
    stretch: Range = Range(0.01, 7)
    turn: Range = Range(0.05, 3)
    by_due_date: Range = Range(0.0003, 0.1)
    setups: Range = Range(0.3, 60)
    loyalty: Range = Range(0.1, 300)
    scarcity: Range = Range(0.05, 5)
    saving: Range = Range(0.1, 20)
    high_share: Range = Range(0.6, 2)
    gathering: Range = Range(0.03, 5)
    sparing: Range = Range(0.01, 2)


class Delaying(NamedTuple):
    """The step that gives delays to the plans of an algorithm that does not improve them itself."""

    work_a_gene: float = 300
    least_work: float = 5000
    weight_spread: float = 2.5  # Of the logarithms of the random weights.
    anew: float = 0.3  # The share that first lose the delays that they have inherited.


class Guiding(NamedTuple):
    """The annealing that a Python function judges."""

    work_a_gene: float = 20  # Of judging a plan, though it takes four times that: a task needs many steps.
    overhead_genes: int = 50  # A plan counts as having this many more.
    rounds: int = 3
    patience: float = 3000.0  # The work after which a proposal is given up.
    heat: Range = Range(0.05, 0.4)
    cooling: float = 0.2
    reassigning: tuple[float, float] = (0.4, 0.9)
    hope: Range = Range(0.3, 3)  # How much a proposal may cost beyond what the compiled search would accept.
    learning: float = 0.1  # What one surprise counts for, in the mean of what that search does not see.
    unexplained: float = 0.5  # With less of the surprises' squares left, what is learnt is used.


PACING, AIMING, SEEDING, TABU = Pacing(), Aiming(), Seeding(), Tabu()
ANNEALING, BALANCING, DISPATCHING, GUIDING = Annealing(), Balancing(), Dispatching(), Guiding()
DELAYING = Delaying()
