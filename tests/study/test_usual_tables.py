import pytest

import irpps_deap as irpps
from irpps_deap import Study, run_study
from tests.algorithms.test_own_models import SHOP, halve

pytestmark = pytest.mark.filterwarnings("ignore::irpps_deap.Note")


def study(algorithms=("ensga2",), **settings):
    return Study({"shop": SHOP}, algorithms, 2, **{"generations": 0, "objectives": "makespan"} | settings)


def test_a_model_applies_to_every_variant():
    both = ["ensga2", "nsga2"]
    usual, halved = (run_study(study(both, model=one), workers=1).runs for one in (None, halve))
    assert list(halved["best_makespan"]) == pytest.approx(list(usual["best_makespan"] / 2))
    assert set(halved["key"]).isdisjoint(usual["key"])


def test_a_variant_with_its_own_decoder_is_measured_on_its_rows():
    result = run_study(
        study({"usual": "ensga2", "halved": lambda shop: halve(irpps.ensga2(shop))}), workers=1
    )
    usual, halved = result.scores["mean"]
    assert (halved, "that decoder's times" in result.notes[0]) == (pytest.approx(usual / 2), True)


def test_fronts_from_a_file_stand_in_the_tables(tmp_path):
    (tmp_path / "other.csv").write_text("seed;makespan\n1;11,0\n1;30\n2;13\n")
    design = study(fronts={"other": tmp_path / "other.csv"}, best_known={"shop": 10})
    run_study(design, tmp_path / "out", workers=1)
    result = irpps.load_study(tmp_path / "out")
    assert result.scores.iloc[1].tolist() == ["shop", "other", 10, 11, 12, pytest.approx(2**0.5), 10, 20, 2]
    test = result.significance.iloc[0]
    assert (test["indicator"], test["a12"], test["equal_budget"]) == ("best_makespan", 1, False)
    assert "| shop | other | 10 | **11** |" in (tmp_path / "out" / "tables" / "scores.md").read_text()


def test_a_file_of_fronts_with_an_unknown_instance_is_refused(tmp_path):
    (tmp_path / "other.csv").write_text("instance,makespan\nshoop,11\n")
    with pytest.raises(irpps.InputError, match=r"other.csv: line 2.*unknown instance 'shoop'"):
        run_study(study(fronts={"other": tmp_path / "other.csv"}))


def test_parameter_sets_and_their_main_effects(tmp_path):
    sets = [{"population_size": size, "ls_count": count} for size, count in ((2, 0), (2, 5), (30, 5))]
    result = run_study(study(parameters=sets), tmp_path, workers=1)
    effects = result.main_effects.set_index(["parameter", "value"])
    scores = result.runs["best_makespan"]
    assert (len(scores), effects["runs"].tolist()) == (6, [4, 2, 2, 4])
    assert effects["deviation"]["population_size", 2] == pytest.approx(
        100 * (scores[:4].mean() / scores.min() - 1)
    )
    assert (tmp_path / "plots" / "parameters.main-effects.png").exists()


@pytest.mark.parametrize(
    ("algorithm", "model", "cause"),
    [
        (lambda shop: halve(irpps.ensga2(shop)), halve, "a second time"),
        ("ensga2", lambda toolbox: irpps.ensga2(SHOP), "not return another"),
    ],
)
def test_a_model_is_never_applied_twice_or_not_at_all(algorithm, model, cause):
    result = run_study(study([algorithm], model=model), workers=1)
    assert (len(result.runs), cause in result.failures["error"][0]) == (0, True)
