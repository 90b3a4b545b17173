import json
import os

import pytest
from hypothesis import given

from irpps_deap import InputError, load_instance, load_result, save_instance
from irpps_deap.formats.json.instances import instance_from_dict
from tests.shops import instances


@given(instances())
def test_an_instance_survives_json(instance):
    assert instance_from_dict(json.loads(json.dumps(instance.to_dict()))) == instance


def test_a_result_survives_json(paper_result, tmp_path):
    paper_result.save(tmp_path / "r.json")
    assert load_result(tmp_path / "r.json") == paper_result


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_the_encoding_changes_nothing(paper, tmp_path, encoding):
    named = paper.replace(name="曲轴 Öl")
    (tmp_path / "i.json").write_text(json.dumps(named.to_dict(), ensure_ascii=False), encoding)
    assert load_instance(tmp_path / "i.json") == named


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"idle_power": 1.5', '"idle_pwer": 1.5', r"machines\[0\] \('M1'\): .*did you mean 'idle_power'"),
        ('"time": [1, 4]', '"tme": [1, 4]', r"operations\[0\] \('O1'\): options\[0\]: .*did you mean 'time'"),
        ('"power": 6, ', "", "the key 'power' is missing"),
        ('"id": "M2"', '"id": "M1"', "machines: id 'M1' is repeated"),
        ('"id": "M2"', '"id": 2', "expected text in quotes, not 2"),
        ('"F3": "FM32"', '"F1": "FM12"', "key 'F1' is repeated"),
        ('"machine": "M4"', '"machine": "M44"', r"operation 'O2': unknown machine 'M44' \(did you mean 'M4'"),
        ('[["O10"]]', '[["O11"]]', "failure mode 'FM21': unknown operation 'O11'"),
        ('[["O10"]]', "[[]]", r"\('FM21'\): routes: route 1 is empty"),
        ('[["O10"]]', "[]", "no route"),
        ('"F5": "FM51"', '"F6": "FM51"', "part 'P3': unknown feature 'F6'"),
        ('{"id": "F1", ', '{"id": "F1", "after": ["F2"], ', "precedence cycle: F1 -> F2 -> F1"),
        ("[1, 4]", "[4, 1]", r"options\[0\]: time: low is above high"),
        ("[1, 4]", "[-1, 4]", "must not be negative"),
        ("[1, 4]", "[1, NaN]", "finite"),
        ("[1, 4]", "1e999", "finite"),
        ("[1, 4]", "1e13", "over the limit"),
        ("[1, 4]", "9" * 5000, "too many digits"),
        ("[1, 4]", '"1-4"', "expected a number"),
        ("[1, 4]", "[" * 100_000, "nested too deeply"),
        ("instance/1", "instance/4", "newer .* upgrade"),
        ("instance/1", "result/1", "this is a result, not a shop"),
        ('"FM51"}}]}', '"FM', "line 1, column .* cut short"),
    ],
    ids=lambda value: value[:25],
)
def test_each_fault_is_named(paper, tmp_path, old, new, message):
    text = json.dumps(paper.to_dict())
    assert old in text
    (tmp_path / "bad.json").write_text(text.replace(old, new, 1))
    with pytest.raises(InputError, match=f"bad.json: .*{message}"):
        load_instance(tmp_path / "bad.json")


def test_a_huge_file_is_refused_unread(tmp_path):
    (tmp_path / "huge.json").touch()
    os.truncate(tmp_path / "huge.json", 1 << 33)
    with pytest.raises(InputError, match="over the limit"):
        load_instance(tmp_path / "huge.json")


def test_a_failed_write_keeps_the_old_file(paper, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "i.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        save_instance(paper, tmp_path / "i.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
