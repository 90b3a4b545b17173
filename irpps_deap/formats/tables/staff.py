"""People, their skills, and who can do an operation."""

import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from itertools import islice
from typing import Any

from irpps_deap.errors import note, shown, unknown
from irpps_deap.formats.records.declared_fields import read_fields
from irpps_deap.formats.records.id_lists import known_ids, means_none, read_ids, split_at_or
from irpps_deap.formats.records.record import Record, matching_id
from irpps_deap.formats.tables.crews import read_lists
from irpps_deap.model.shop.rules import Person

_TOGETHER = re.compile(r"\s*(?:[+&]|\band\b|,)\s*")


def _all_known(names: Iterable[str], known: Collection[str]) -> bool:
    return all(name in known for name in names)


class Crew:
    """The table of staff. A person may have a row for each skill."""

    def __init__(self, records: Iterable[Record], calendars: Collection[str] | None) -> None:
        self._fields: dict[str, dict[str, Any]] = {}
        self._skilled: dict[str, dict[str, Record]] = {}
        self._needed: set[str] = set()
        for record in records:
            given = read_fields(record, Person, {"calendar": calendars})
            if name := record.get("person"):
                fields = self._fields.setdefault(name, {})
                record.merge_into(fields, "this person", given)
                for skill in () if means_none(record.get("skills"), ()) else read_ids(record.get("skills")):
                    # Or a slip of the shift key would quietly take a person off the work.
                    self._skilled.setdefault(_folded(skill), {})[name] = record

    def people(self) -> list[Person]:
        return [Person(name, **fields) for name, fields in self._fields.items()]

    def _named(self, record: Record) -> list[str]:
        """Of the people in a row one is enough, which only `A or B` says plainly."""
        text = record.get("staff") or ""
        names = split_at_or(text, self._fields)
        if not _all_known(names, self._fields) and _all_known(_TOGETHER.split(text), self._fields):
            record.blame(
                "staff",
                "an operation takes one person; if either will do, type 'or' between them, "
                "and if they work together, put the others under 'also'",
            )
            return []
        named = known_ids(record, "staff", "person", self._fields, split_at_or)
        if len(set(named)) > 1 and names == read_ids(text, self._fields) and not text.startswith('["'):
            note(
                f"{record.place('staff')}: {shown(text)} means that any one of them does the work, "
                "not that they work together; type 'or' between them to say so"
            )
        return named

    def able(self, record: Record) -> list[str]:
        """Those who can do the work in a row of operations."""
        skill, named = record.get("skill"), self._named(record)
        if means_none(skill, ()):
            return list(dict.fromkeys(named))
        if named:
            record.blame("skill", "give either a skill or the staff")
        elif _folded(skill) not in self._skilled and len(read_ids(skill)) > 1:
            record.blame(
                "skill", "a row takes one skill and one person; give each other skill that will do a row"
            )
        elif _folded(skill) not in self._skilled:
            record.blame("skill", f"{unknown('skill', skill, self._skilled)}: nobody in 'staff' has it")
        self._needed.add(_folded(skill))
        return list(self._skilled.get(_folded(skill), ()))

    def also(self, record: Record) -> list[list[str]]:
        """Those who can be each further member of a row's crew. A skill stands for all who have it."""
        lists = []
        for names in read_lists(record.get("also"), self._fields):
            lists.append(able := list[str]())
            for name in names:
                if person := matching_id(name, self._fields):
                    able.append(person)
                elif _folded(name) in self._skilled:
                    self._needed.add(_folded(name))
                    able += self._skilled[_folded(name)]
                elif len(read_ids(name)) > 1:
                    record.blame(
                        "also", "type + between those who are all needed, and 'or' where one will do"
                    )
                else:
                    record.blame("also", unknown("person or skill", name, [*self._fields, *self._skilled]))
        return list(filter(None, lists))

    def misspelt_skills(self) -> Iterator[tuple[Record, str, str]]:
        """A skill that nothing needs, with a needed one that it resembles or holds and its person lacks."""
        for skill in islice((one for one in self._skilled if one not in self._needed), 100):
            words = re.sub(r"\W+", " ", f" {skill} ")
            held = sorted(one for one in self._needed if f" {one} " in words)
            for meant in held or get_close_matches(skill, self._needed, n=1, cutoff=0.8):
                rows = (row for name, row in self._skilled[skill].items() if name not in self._skilled[meant])
                if record := next(rows, None):
                    yield record, skill, meant
                    break


def _folded(skill: str) -> str:
    return " ".join(skill.casefold().split())
