"""ENSGA-II in which Q-learning picks each generation's local search, and its crossover and mutation rates.

The state is the third of the run, and whether the last generation added to the archive. An agent's reward is
the share of its operators' plans that survived. With `exploring=1` nothing that is learnt is used.
"""

import random

import numpy as np
from deap.base import Toolbox

from irpps_deap import Individual, Instance, current_run, ensga2

# For each agent: its actions, and the aliases that it answers for.
AGENTS = {
    "local_search": ([(1, 0, 0), (0, 1, 0), (0, 0, 1)], ["local_search"]),
    "crossover_rate": ([0.5, 0.7, 0.9], ["mate", "mutate"]),
    "mutation_rate": ([0.1, 0.3, 0.6], ["mate", "mutate"]),
}
STATES = 6


def act(agent: str, exploring: float, learning: float, discount: float) -> object:
    """Learn from the last generation, and choose for this one."""
    run, (actions, aliases) = current_run(), AGENTS[agent]
    memory = run.state.setdefault(agent, {"q": np.ones((STATES, len(actions))), "last": None})
    counts = [run.last_generation[alias] for alias in aliases]
    has_gained = any(one["archived"] for one in run.last_generation.values())
    q, state = memory["q"], 2 * min(2, int(3 * run.progress)) + has_gained
    if memory["last"]:
        reward = sum(one["survived"] for one in counts) / max(1, sum(one["made"] for one in counts))
        q[memory["last"]] += learning * (reward + discount * q[state].max() - q[memory["last"]])
    action = random.randrange(len(actions)) if random.random() < exploring else int(q[state].argmax())
    memory["last"] = state, action
    return actions[action]


def build(
    instance: Instance, exploring: float = 0.15, learning: float = 0.3, discount: float = 0.3
) -> Toolbox:
    toolbox, terms = ensga2(instance), (exploring, learning, discount)
    usual = toolbox.local_search

    def local_search(population: list[Individual]) -> list[Individual]:
        return usual(population, probabilities=act("local_search", *terms))

    toolbox.register("local_search", local_search)
    toolbox.register("crossover_rate", lambda progress: act("crossover_rate", *terms))
    toolbox.register("mutation_rate", lambda progress: act("mutation_rate", *terms))
    return toolbox
