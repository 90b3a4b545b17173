"""A user's decoder, extra genes and learned control."""

import random

import numpy as np
import pytest
from attrs import evolve

import irpps_deap as irpps
from irpps_deap.algorithms.recipe import BUILT_IN
from irpps_deap.model.json_text import plain, typed_like
from tests.shops import ROOT

SHOP = irpps.generate(4, 6, rules="due")


def halve(toolbox):
    usual, shop = toolbox.decode, toolbox.problem.instance

    def halved(individual):
        share = 0.5 if individual.extra is None else individual.extra[0]
        schedule = irpps.ScheduleBuilder(shop)
        for row in usual(individual):
            schedule.add(row, schedule.time(row) * share)
        return schedule.rows

    toolbox.register("decode", halved)
    return toolbox


def with_speed(builder=irpps.ensga2):
    toolbox = halve(builder(SHOP))
    new, mutate = toolbox.individual, toolbox.mutate

    def individual():
        one = new()
        one.extra = np.array([random.uniform(0.8, 1)])
        return one

    def faster(one):
        one.extra *= 0.9
        return mutate(one)

    toolbox.register("individual", individual)
    toolbox.register("mutate", faster)
    return toolbox


def usual_makespan(plan):
    return irpps.replay(SHOP, plan.schedule).objectives["makespan"].high


@pytest.fixture(scope="module")
def halved():
    return irpps.solve(SHOP, halve(irpps.ensga2(SHOP)), generations=2, workers=1)


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_algorithm_scores_and_stores_the_decoders_rows(name):
    result = irpps.solve(SHOP, halve(BUILT_IN[name](SHOP)), generations=1, population_size=6, workers=1)
    assert (result.decoder, result.bounds, list(result.goal.objectives)) == (
        "halved",
        {},
        ["energy", "makespan", "max_load"],
    )
    assert irpps.verify(result) == ["the times, which come from the decoder halved"]
    for plan in result.solutions:
        assert plan.objectives["makespan"].high == pytest.approx(usual_makespan(plan) / 2)


def test_evaluate_uses_the_decoder_outside_a_run():
    one = irpps.ensga2(SHOP).individual()
    assert halve(irpps.ensga2(SHOP)).evaluate(one)[1] * 2 == irpps.ensga2(SHOP).evaluate(one)[1]


def test_a_faulty_decoder_is_named():
    toolbox = irpps.ensga2(SHOP)
    usual = toolbox.decode
    toolbox.register("decode", lambda one: [row._replace(start=0) for row in usual(one)])
    with pytest.raises(irpps.InputError, match=r"toolbox.decode: row .* may not overlap"):
        irpps.solve(SHOP, toolbox, generations=1, workers=1)


def test_verify_still_checks_the_objectives(halved):
    first = halved.solutions[0]
    wrong = evolve(first, objectives={**first.objectives, "energy": irpps.Interval(1)})
    with pytest.raises(irpps.InvalidPlan, match="energy should be"):
        irpps.verify(evolve(halved, solutions=[wrong]))


def test_simulation_and_replanning_refuse(halved):
    with pytest.raises(
        irpps.InputError, match="cannot simulate it: its times come from the decoder 'halved'"
    ):
        irpps.simulate(halved)
    with pytest.raises(irpps.InputError, match="cannot replan it"):
        irpps.replan(halved, 1)
    usual = irpps.solve(SHOP, "ensga2", generations=0)
    with pytest.raises(irpps.InputError, match="cannot replan with a decoder"):
        irpps.replan(usual, 1, algorithm=lambda shop: halve(irpps.ensga2(shop)))


def test_charts_and_lists_show_the_decoders_times(halved, tmp_path):
    import pandas as pd
    from matplotlib.figure import Figure

    makespan = irpps.pick(halved).objectives["makespan"].high
    ax = irpps.plot_gantt(halved, ax=Figure().subplots())
    ends = [
        path.vertices[:, 0].max()
        for one in ax.collections
        if one.get_label() == "work"
        for path in one.get_paths()
    ]
    assert max(ends) == makespan
    for name in ("plan.csv", "plan.xlsx"):
        irpps.export_plan(halved, tmp_path / name)
    irpps.save_report(halved, tmp_path / "page.html")
    assert pd.read_csv(tmp_path / "plan.csv")["latest_end"].max() == pytest.approx(makespan)


def test_labelled_fronts_share_axes(halved):
    from matplotlib.figure import Figure

    ax = irpps.plot_front(halved, ax=Figure().subplots(), label="halved")
    irpps.plot_front(irpps.solve(SHOP, "ensga2", generations=0), ax=ax, label="usual")
    assert ([text.get_text() for text in ax.get_legend().get_texts()], len(ax.figure.axes)) == (
        ["halved", "usual"],
        1,
    )


@pytest.mark.parametrize("builder", [irpps.ensga2, irpps.memetic])
def test_extra_genes_are_searched_saved_and_started_from(builder, tmp_path):
    settings = {"objectives": "makespan", "population_size": 6}
    result = irpps.solve(SHOP, with_speed(builder), generations=3, workers=1, **settings)
    assert (
        irpps.solve(SHOP, with_speed(builder), generations=3, workers=2, **settings).solutions
        == result.solutions
    )
    result.save(tmp_path / "result.json")
    (plan,) = irpps.load_result(tmp_path / "result.json").solutions
    assert plan.objectives["makespan"].high == pytest.approx(usual_makespan(plan) * plan.extra[0])
    again = irpps.solve(
        SHOP, with_speed(), generations=1, workers=1, start=[plan], objectives="makespan", population_size=1
    )
    assert again.logbook[0]["makespan"] == pytest.approx(result.scores[0][0])


def test_a_change_of_extra_genes_alone_is_scored_again():
    def loop(toolbox, run):
        (one,) = run.first_population()
        one.extra[0] = 0.1
        run.evaluate([one])

    toolbox = with_speed()
    toolbox.register("loop", loop)
    result = irpps.solve(SHOP, toolbox, objectives="makespan", population_size=1, workers=1)
    assert result.solutions[0].extra == [0.1]


@pytest.mark.parametrize("algorithm", [lambda _: with_speed(), ROOT / "toolbox" / "q_learning.py"])
def test_a_checkpoint_holds_extra_genes_and_what_was_learnt(algorithm, tmp_path):
    settings = {"generations": 6, "workers": 1, "population_size": 8}
    whole = irpps.solve(SHOP, algorithm, **settings)
    stop = lambda run: run.generation == 3 and run.stop()  # noqa: E731
    irpps.solve(SHOP, algorithm, checkpoint=tmp_path / "run", callback=stop, **settings)
    resumed = irpps.solve(SHOP, algorithm, checkpoint=tmp_path / "run", **settings)
    assert (resumed.solutions, repr(resumed.state)) == (whole.solutions, repr(whole.state))


def test_an_operator_sees_the_run_and_the_last_generations_credit():
    toolbox = irpps.ensga2(SHOP)

    def local_search(population):
        run = irpps.current_run()
        run.state.setdefault("made", []).append(run.last_generation["local_search"]["made"])
        return [toolbox.ls2(one) for one in population[: run.generation + 1]]

    toolbox.register("local_search", local_search)
    result = irpps.solve(SHOP, toolbox, generations=4, workers=1)
    assert (result.state["made"], result.statistics["operators"]["local_search"]["made"]) == (
        [0, 1, 2, 3],
        10,
    )
    with pytest.raises(irpps.InputError, match="only during solve"):
        irpps.current_run()


def test_what_a_local_search_scores_itself_counts_for_it():
    toolbox = irpps.ensga2(SHOP, crossover_rate=0, mutation_rate=0)

    def local_search(population):
        for _ in range(50):
            toolbox.evaluate(toolbox.individual())
        return []

    toolbox.register("local_search", local_search)
    result = irpps.solve(SHOP, toolbox, generations=1, population_size=2, workers=1)
    assert result.statistics["operators"]["local_search"]["archived"] > 0


def test_improved_offspring_count_for_their_crossover():
    result = irpps.solve(irpps.generate(10, 6), objectives="energy", generations=3, workers=1)
    counts = result.statistics["operators"]
    assert counts["mate"]["survived"] >= counts["improve"]["survived"] > 0


def test_saved_extra_genes_get_their_types_back():
    genes = {1: np.array([1, 2]), "more": ({3}, [np.array([0.5])])}
    back = typed_like(genes, plain(genes))
    assert (repr(back), repr(plain(genes))) == (repr(genes), "{'1': [1, 2], 'more': [[3], [[0.5]]]}")


def test_objectives_always_see_extra_genes_and_a_decoder_the_run():
    toolbox = with_speed(irpps.memetic)
    usual = toolbox.decode
    toolbox.register("decode", lambda one: irpps.current_run() and usual(one))
    result = irpps.solve(SHOP, toolbox, objectives=[lambda plan: plan.extra[0]], generations=0, workers=1)
    assert result.scores[0][0] == pytest.approx(result.solutions[0].extra[0])


def test_starting_plans_draw_nothing_for_an_individual_without_extra_genes():
    start, wrapped = irpps.solve(SHOP, "ensga2", generations=0), irpps.ensga2(SHOP)
    new = wrapped.individual
    wrapped.register("individual", lambda: new())
    ours, usual = (irpps.solve(SHOP, one, generations=2, start=start) for one in (wrapped, "ensga2"))
    assert ours.solutions == usual.solutions
