"""Prices of energy, as sheets and downloaded lists give them: below 0 too, and per any unit."""

import re
from collections.abc import Iterable
from fractions import Fraction

from irpps_deap.errors import InputError, note, shown
from irpps_deap.model.units.conversion import Units
from irpps_deap.model.units.numbers import NumberReader
from irpps_deap.model.units.values import Cell, Number

_CENTS = "c|cts?|cents?|centimes?|c[eé]ntimos?"
_UNIT = re.compile(
    rf"(?i)((?:\b(?:{_CENTS})\.? (?:d'|de )?)?(?:[^\W\d_]|[€£$¢])+\.?)?"
    r"\s*(?:/|\bper\b|\bpro\b|_per_)\s*([kmg]?wh|[kmg]j)(?![a-z])"
)
_MONEY = r"(?:[€£$]|eur|euros?|usd|us)?"
_HUNDREDTHS = re.compile(
    rf"GBp|(?i:{_MONEY}(?:{_CENTS})\.? ?(?:d'|de )?{_MONEY}|¢|p|pence|gbx|[öø]re|rp|rappen|snt|gr|groszy)\.?"
)
_WHOLE = re.compile(
    r"[A-Z]{3}|(?i:\w*[€£$]|eur|euros?|usd|gbp|chf|dollars?|pounds?|kr|zł|fr|\w*(?:price|preis|prix)|rate|)\.?"
)
_NEGATIVE = re.compile(r"^[-−–]\s*(.*\d.*)|^\((.*\d.*)\)$")  # Accountants write -5 as (5).
_CURRENCY = re.compile(r"\s*(?:[€£$]|\b(?:EUR|GBP|USD|CHF)\b)\s*")


def price_unit(text: str) -> str | None:
    """The one that a header states, such as EUR/MWh."""
    return (found := _UNIT.search(text)) and found[0].strip()


def price_factor(unit: str, units: Units) -> Fraction:
    """To the price of the shop's unit of energy. Cents and pence become whole euros or pounds."""
    if not (found := _UNIT.search(unit)):
        raise InputError(f"expected a unit such as EUR/MWh or p/kWh, not {shown(unit)}")
    is_small = _HUNDREDTHS.fullmatch(money := found[1] or "")
    if not is_small and not _WHOLE.fullmatch(money):
        note(f"{shown(money)} is taken for whole money; if it is a hundredth, write ct in its place")
    return 1 / units.factor("energy", found[2].replace("mwh", "MWh")) / (100 if is_small else 1)


def _unsigned(cell: Cell) -> Cell:
    if isinstance(cell, Number):
        return cell._replace(value=abs(cell.value), label="")
    return _NEGATIVE.sub(r"\1\2", _CURRENCY.sub("", cell)) if isinstance(cell, str) else cell


class PriceReader:
    """Reads one column. Its cells together tell what a comma means."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None, factor: Fraction) -> None:
        self._numbers, self._factor = NumberReader(map(_unsigned, cells), delimiter), factor

    def price(self, cell: Cell) -> float:
        if isinstance(cell, Number):
            return float(Fraction(repr(cell.value)) * self._factor)
        sign = -1 if isinstance(cell, str) and _NEGATIVE.match(_CURRENCY.sub("", cell)) else 1
        return float(sign * Fraction(repr(self._numbers.number(_unsigned(cell)))) * self._factor)
