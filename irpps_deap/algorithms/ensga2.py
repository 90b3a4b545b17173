"""The paper's algorithm as a toolbox. The other toolboxes start from it."""

from collections.abc import Sequence

from deap.base import Toolbox

from irpps_deap.algorithms.loop import ea_mu_plus_lambda
from irpps_deap.errors import InputError, at, require_whole
from irpps_deap.kernels.problem import Problem
from irpps_deap.model.checks import amount
from irpps_deap.model.shop.instance import Instance
from irpps_deap.operators import basics, crossover, decoding, local_search, mutation, rates, selection, types
from irpps_deap.runtime.aliases import recorded
from irpps_deap.runtime.budget import Budget
from irpps_deap.search import delaying


def probability(name: str, value: float) -> float:
    with at(name):
        if amount(value) > 1:
            raise InputError(f"must be from 0 to 1, not {value}")
    return value


@recorded
def ensga2(
    instance: Instance,
    *,
    crossover_rate: float = rates.CROSSOVER_RATE,
    mutation_rate: float = rates.MUTATION_RATE,
    ls_count: int = local_search.LS_COUNT,
    ls_probabilities: Sequence[float] = local_search.LS_PROBABILITIES,
) -> Toolbox:
    """ENSGA-II, with every step a registered alias."""
    require_whole("ls_count", ls_count, 0)
    with at("ls_probabilities"):
        if not hasattr(ls_probabilities, "__len__") or len(ls_probabilities) != 3:
            raise InputError("expected three numbers, for LS1, LS2 and LS3")
        if sum(map(amount, ls_probabilities)) == 0:
            raise InputError("they cannot all be 0; set ls_count to 0 instead")

    toolbox = Toolbox()
    toolbox.problem = problem = Problem(instance)
    toolbox.goal = types.DEFAULT_GOAL
    toolbox.budget = Budget(generations=300)
    toolbox.population_size = 40

    # An alias that calls others is given the toolbox, not them, so that replacing one takes effect.
    toolbox.register("loop", ea_mu_plus_lambda)
    toolbox.register("clone", types.clone)
    toolbox.register("individual", basics.random_individual, toolbox=toolbox)
    toolbox.register("population", basics.population, toolbox=toolbox)
    toolbox.register("decode", decoding.decode, problem=problem)
    toolbox.register("evaluate", basics.evaluate, problem=problem, lookup=decoding.DecoderLookup(toolbox))

    toolbox.register("mate", crossover.mate, toolbox=toolbox)
    toolbox.register("pox", crossover.pox, problem=problem)
    toolbox.register("jox", crossover.jox, problem=problem)
    toolbox.register("mutate", mutation.mutate, toolbox=toolbox)
    toolbox.register("swap", mutation.two_point_swap)
    toolbox.register("single_point", mutation.single_point, problem=problem)
    toolbox.register(
        "crossover_rate", rates.falling_rate, initial=probability("crossover_rate", crossover_rate)
    )
    toolbox.register("mutation_rate", rates.rising_rate, initial=probability("mutation_rate", mutation_rate))

    toolbox.register(
        "local_search",
        local_search.local_search,
        toolbox=toolbox,
        count=ls_count,
        probabilities=ls_probabilities,
    )
    toolbox.register("ls1", local_search.ls1, problem=problem)
    toolbox.register("ls2", local_search.ls2, problem=problem)
    toolbox.register("ls3", local_search.ls3)
    toolbox.register("ls4", basics.ls4, problem=problem)
    toolbox.register("repair", basics.repair, toolbox=toolbox)

    toolbox.register("delay", delaying.delay, problem=problem)
    toolbox.register("dominates", types.dominates_on_scores)
    toolbox.register("distinct", selection.without_clones)
    toolbox.register("crowding", selection.interval_crowding)
    toolbox.register("select_mates", selection.select_mates, toolbox=toolbox)
    toolbox.register("select", selection.select_survivors, toolbox=toolbox)
    return toolbox
