"""CP-SAT through PyJobShop.

CP-SAT has no intervals and one objective. So each time is its score, idle energy is left out, and several
objectives share the time limit among weighted sums: each alone, then all together. Its plans are then
replayed in the true model like everyone's, also where the shop has a rule that is `left_out` here.
"""

import math
import sys
import time
from collections import Counter, defaultdict
from itertools import combinations, islice, pairwise, permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model
from pyjobshop import MAX_VALUE, Model, ProblemData
from pyjobshop.solvers.ortools import CPModel
from trials import Trace, Trial

from irpps_deap import Instance, Part, replay
from irpps_deap.formats.benchmarks.ipps_graph import allowed_orders


def _bundles(routes: tuple[tuple[str, ...], ...]) -> list[tuple[tuple[str, ...], list[tuple[int, int]]]]:
    """Routes that are all the orders of one partial order become that order: (operations, pairs in order)."""
    groups, bundles = defaultdict(list), []
    for route in routes:
        groups[tuple(sorted(route))].append(route)
    for group in groups.values():
        first, steps = group[0], range(len(group[0]))
        pairs = [
            (a, b)
            for a, b in combinations(steps, 2)
            if all(r.index(first[a]) < r.index(first[b]) for r in group)
        ]
        orders = allowed_orders({b: {a for a, later in pairs if later == b} for b in steps})
        if len(group) > 1 and {
            tuple(first[s] for s in order) for order in islice(orders, len(group) + 1)
        } == set(group):
            bundles.append((first, pairs))
        else:
            bundles += [(route, list(pairwise(steps))) for route in group]
    return bundles


def left_out(instance: Instance) -> list[str]:
    """The shop's rules that the formulation does not state."""
    closes = {machine.id for machine in instance.machines if machine.calendar}
    found = {
        "transport": instance.transport,
        "rest": any(operation.rest.high for operation in instance.operations),
        "set-ups that pause": closes and any(s.machine in {None, *closes} for s in instance.setups),
        "room for the high time of unbroken work": instance.calendars
        and any(op.unbroken and option.time.width for op in instance.operations for option in op.options),
    }
    return [rule for rule, is_used in found.items() if is_used]


def _has_whole_times(instance: Instance) -> bool:
    times = [one.time for one in (*instance.option.values(), *instance.setups)]
    times += [one.ready for one in (*instance.machines, *instance.staff)]
    times += [part.release for part in instance.parts]
    edges = [edge for one in instance.calendars for window in (*one.open, *one.closed) for edge in window]
    edges += [one.period for one in instance.calendars if one.period]
    return all(t.width == 0 and t.low.is_integer() for t in times) and all(map(float.is_integer, edges))


def _horizon(instance: Instance) -> float:
    """The end of some plan: closed time must be listed, and beyond this it does not matter."""
    plan, loads = [], Counter[str]()
    for part in map(instance.part.__getitem__, instance.sources):
        for feature in instance.precedence.among(part.defects):
            for name in instance.routes[feature, part.defects[feature]][0]:
                option, person = min(instance.choices[name], key=lambda choice: loads[choice[0].machine])
                loads[option.machine] += 1
                plan.append((part.id, feature, name, option.machine, person))
    return replay(instance, plan).objectives["makespan"].high


class Formulation:
    """People are machines too, which a mode needs beside its own."""

    def __init__(self, instance: Instance, risk: float, by_tardiness: bool = False) -> None:
        self.by_tardiness = by_tardiness
        self.instance, self.risk, self.model = instance, risk, Model()
        self.scale = 1 if _has_whole_times(instance) else 20
        # Twice over, to leave room for rounding and for plans that spend time to save energy.
        self.horizon = math.ceil(2 * _horizon(instance) * self.scale) + 1 if instance.calendars else MAX_VALUE
        self.machines = {name: self._add_resource(name, None) for name in instance.machine}
        self.people = {name: self._add_resource(None, name) for name in instance.person}
        self.rows: list[tuple[str, str, str, str, str | None]] = []  # One for each mode.
        self.families: defaultdict[str, dict[int, str]] = defaultdict(dict)  # Of each machine's tasks.
        self.lasts: dict[str, list[int]] = {}  # The tasks that may end each part.
        for name in instance.sources:
            if instance.part[name].defects:
                self._add_part(instance.part[name])
        self._add_setups()
        self.model.set_objective(**{"weight_total_tardiness" if by_tardiness else "weight_makespan": 1})

    def ticks(self, interval: Any) -> int:
        return round(interval.score(self.risk) * self.scale)

    def _add_resource(self, machine: str | None, person: str | None) -> Any:
        closed = self.instance.hours(machine, person).closed_between(0, self.horizon / self.scale)
        breaks = [(round(begin * self.scale), round(end * self.scale)) for begin, end in closed]
        return self.model.add_machine([(begin, end) for begin, end in breaks if begin < end])

    def _setup_ticks(self, machine: str, old: str | None, new: str) -> int:
        setup = self.instance.setup(machine, old, new)
        return self.ticks(setup.time) if setup else 0

    def _add_setups(self) -> None:
        tasks = self.model.tasks
        for machine, families in self.families.items() if self.instance.setups else ():
            for (before, old), (after, new) in permutations(families.items(), 2):
                if ticks := self._setup_ticks(machine, old, new):
                    self.model.add_setup_time(self.machines[machine], tasks[before], tasks[after], ticks)

    def _kind(self, name: str) -> tuple[str, bool]:
        """An operation's family, and whether it may pause. Operations of one kind can share a task."""
        operation = self.instance.operation[name]
        family = operation.family or name if self.instance.setups else ""
        return family, bool(self.instance.calendars) and not operation.unbroken

    def _add_part(self, part: Part) -> None:
        instance, model, nearest = self.instance, self.model, self.instance.precedence.among(part.defects)
        routes = {feature: instance.routes[feature, mode] for feature, mode in part.defects.items()}
        is_chain = all(a in nearest[b] for a, b in pairwise(nearest)) and all(
            len(r) == 1 for r in routes.values()
        )
        sources = instance.sources[part.id]
        terms = {"release_date": max(self.ticks(instance.part[p].release) for p in (part.id, *sources))}
        if self.by_tardiness:
            if not float(part.priority).is_integer():
                raise SystemExit(f"CP-SAT needs whole priorities, unlike that of {part.id}")
            terms |= {
                "due_date": round((part.due or 0) * self.scale),
                "weight": int(part.priority) * (part.due is not None),
            }
        job = model.add_job(**terms)
        itself = [] if is_chain else [model.add_machine()]

        def add_task(feature: str, operations: list[str], optional: bool) -> int:
            number, (family, pauses) = len(model.tasks), self._kind(operations[0])
            task = model.add_task(job, latest_end=self.horizon, allow_breaks=pauses, optional=optional)
            for name in operations:
                for option, person in instance.choices[name]:
                    needs = [
                        self.machines[option.machine],
                        *([self.people[person]] if person else []),
                        *itself,
                    ]
                    model.add_mode(task, needs, self.ticks(option.time))
                    self.rows.append((part.id, feature, name, option.machine, person))
                    self.families[option.machine][number] = family
            return number

        tasks, order = defaultdict(list), []
        for feature, earlier in nearest.items():
            names = [route[0] for route in routes[feature]]
            if all(len(route) == 1 for route in routes[feature]) and len(set(map(self._kind, names))) == 1:
                tasks[feature] = [add_task(feature, names, False)]
            else:
                bundles, firsts = _bundles(routes[feature]), []
                for operations, pairs in bundles:
                    steps = [add_task(feature, [name], len(bundles) > 1) for name in operations]
                    order += [(steps[a], steps[b]) for a, b in pairs]
                    if len(bundles) > 1:
                        model.add_select_all_or_none([model.tasks[step] for step in steps])
                        firsts.append(model.tasks[steps[0]])
                    tasks[feature] += steps
                if firsts:
                    model.add_select_exactly_one(firsts)
            order += product((task for other in earlier for task in tasks[other]), tasks[feature])
        own = {task for steps in tasks.values() for task in steps}
        self.lasts[part.id] = sorted(own - {before for before, _ in order})
        awaited = [task for source in sources for task in self.lasts.get(source, ())]
        order += product(awaited, sorted(own - {after for _, after in order}))
        for before, after in order:
            model.add_end_before_start(model.tasks[before], model.tasks[after])

    def compile(self, data: ProblemData) -> CPModel:
        """With what PyJobShop has no words for: when a resource is ready, and a machine's first set-up."""
        compiled, instance = CPModel(data), self.instance
        for mode, used, (*_, name, person) in zip(data.modes, compiled.variables.mode_vars, self.rows):
            start, machine = compiled.variables.task_vars[mode.task].start, instance.machine[name]
            people = [instance.person[person]] if person else []
            if ready := max(self.ticks(one.ready) for one in (machine, *people)):
                compiled.model.add(start >= ready).only_enforce_if(used)
            if setup := self._setup_ticks(name, machine.family, self.families[name][mode.task]):
                sequence = compiled.variables.sequence_vars[mode.resources[0]]
                is_first = sequence.arcs[sequence.DUMMY, mode.task] if sequence.is_active else used
                compiled.model.add(start >= self.ticks(machine.ready) + setup).only_enforce_if(is_first)
        return compiled

    def minimise(self, compiled: CPModel, objectives: tuple[str, ...]) -> None:
        """The objectives' sum, with energy turned into a time by the shop's total power."""
        if objectives == ("makespan",) or self.by_tardiness:
            return
        options = [self.instance.option_of(row) for row in self.rows]
        chosen = list(zip(compiled.variables.mode_vars, options))
        peak, loads = compiled.model.new_int_var(0, 2**40, ""), defaultdict(list)
        for used, option in chosen:
            loads[option.machine].append(used * self.ticks(option.time))
        for load in loads.values():
            compiled.model.add(peak >= sum(load))
        compiled.model.add(compiled.variables.makespan_var >= peak)
        power = round(sum(machine.power for machine in self.instance.machines))
        terms = {
            "energy": sum(used * round(self.ticks(o.time) * self.instance.power(o)) for used, o in chosen),
            "makespan": power * compiled.variables.makespan_var,
            "max_load": power * peak,
        }
        compiled.model.minimize(sum(terms[name] for name in objectives))


class _Recorder(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.seen: list[tuple[float, list[int]]] = []

    def on_solution_callback(self) -> None:
        self.seen.append((self.wall_time, list(self.response_proto.solution)))


def run_cp_sat(trial: Trial) -> Trace:
    goal = trial.goal
    if trial.instance.version > 2:
        raise SystemExit(f"{trial.instance.name}: CP-SAT's formulation has none of the rules of version 3")
    formulation = Formulation(trial.instance, goal.risk, goal.objectives == ("tardiness",))
    data, missing = formulation.model.data(), left_out(trial.instance)
    if missing:
        print(f"{trial.instance.name}: CP-SAT plans without {', '.join(missing)}", file=sys.stderr)
    is_exact = formulation.scale == 1 and not missing
    sums = list(dict.fromkeys([*((name,) for name in goal.objectives), goal.objectives]))
    plans, points, history, spent = [], [], [], 0.0
    for number, objectives in enumerate(sums):
        compiled, solver, recorder = formulation.compile(data), cp_model.CpSolver(), _Recorder()
        formulation.minimise(compiled, objectives)
        # Only the search is timed, and what one sum leaves unused goes to the next.
        solver.parameters.max_time_in_seconds = max(0.01, (trial.seconds - spent) / (len(sums) - number))
        solver.parameters.num_workers, solver.parameters.random_seed = trial.workers, trial.seed
        began = time.perf_counter()
        solver.solve(compiled.model, recorder)
        elapsed = time.perf_counter() - began
        tasks = [compiled.variables.task_vars[mode.task] for mode in data.modes]
        for seconds, values in recorder.seen[:: -max(1, len(recorder.seen) // 30)][::-1]:
            used = [index for index, mode in enumerate(compiled.variables.mode_vars) if values[mode.index]]
            used.sort(key=lambda index: (values[tasks[index].start.index], values[tasks[index].end.index]))
            plans.append([formulation.rows[index] for index in used])
            replayed = replay(trial.instance, plans[-1], goal.objectives).objectives
            claimed = max((values[tasks[index].end.index] for index in used), default=0)
            # A replay closes needless waits, so it may end sooner; later means a rule is stated wrongly.
            if is_exact and replayed["makespan"].high > claimed:
                raise RuntimeError(f"CP-SAT's plan of {claimed} replays to {replayed['makespan']}")
            points.append(goal.scores(replayed))
            history.append((spent + seconds, np.array(points)))
        spent += elapsed
    return Trace(plans, history)
