"""`promise`: by when a new order can be ready."""

from collections.abc import Iterator, Sequence

from attrs import frozen

from irpps_deap.dates.points import When, read_flag
from irpps_deap.dates.roles import NOW
from irpps_deap.dates.showing import moment_text, span_text
from irpps_deap.errors import InputError, at, require_whole, shown
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.products import inspected_of
from irpps_deap.model.text import counted, listed, printable
from irpps_deap.planning.picking import Rule, pick
from irpps_deap.replanning.events.entries import Updates
from irpps_deap.replanning.events.part_updates import read_updates
from irpps_deap.replanning.what_if.offers import Offer, Offers
from irpps_deap.runtime.budget import Budget


@frozen(repr=False)
class Promise:
    """`assumed` and `worst` make no other order late or later. The second has the `worst_findings`."""

    assumed: Offer
    worst: Offer
    any_price: Offer
    worst_findings: tuple[tuple[str, str], ...]

    def _lines(self, title: str, offer: Offer) -> Iterator[str]:
        shop, changes = offer.result.instance, sum(offer.result.changes[0])
        parts = (offer.result.history or offer.result).instance.orders
        dates = ", ".join(f"{name} by {moment_text(time, shop)}" for name, time in offer.dates.items())
        yield f"{title}: {dates}; {counted(changes, 'planned operation')} would change."
        for name, (before, after) in sorted(offer.pays.items(), key=lambda one: one[1][0] - one[1][1]):
            delay, end = span_text(after - before, shop), moment_text(after, shop)
            dues = [one.due for one in parts.get(name) or [shop.part[name]] if one.due is not None]
            verdict = ", and so may miss its due date" * any(before <= due < after for due in dues)
            yield f"  {name} pays: it ends up to {delay} later, by {end}{verdict}."

    def __repr__(self) -> str:
        lines = ["With no other order late or later, even if every time is its longest:"]
        lines += self._lines("  As assumed" if self.worst_findings else "  As entered", self.assumed)
        if self.worst_findings:
            lines += self._lines("  If inspection finds the worst", self.worst)
            lines.append(f"    That is {listed(f'{part}: {mode}' for part, mode in self.worst_findings)}.")
        else:
            lines.append("  Inspection can find nothing worse, or its findings are given.")
        lines += self._lines("At any price", self.any_price)
        return printable("\n".join(lines + ["  No other order pays."] * (not self.any_price.pays)))


def _longest_mode(shop: Instance, part: Part, feature: str) -> str:
    """The failure mode whose quickest repair takes longest, rests and outside work included."""

    def length(operation: str) -> float:
        return min(one.time.high for one in shop.options(operation)) + shop.operation[operation].rest.high

    modes = [part.defects[feature], *(mode for mode in shop.modes[feature] if shop.routes[feature, mode])]
    return max(modes, key=lambda mode: min(sum(map(length, route)) for route in shop.routes[feature, mode]))


def _at_their_worst(shop: Instance, parts: Sequence[Part], unseen: Sequence[Sequence[str]]) -> list[Part]:
    return [
        part.replace(
            defects={
                **part.defects,
                **{one: _longest_mode(shop, part, one) for one in own if one in part.defects},
            }
        )
        for part, own in zip(parts, unseen)
    ]


def promise(
    result: Result,
    parts: Updates,
    plan: Rule = None,
    *,
    now: When | None = None,
    time_limit: float = 10,
    seed: int = 1,
    workers: int | None = None,
    encoding: str | None = None,
) -> Promise:
    """The earliest dates found for new orders, each with a plan that meets it in the worst case.

    `parts` is a file of orders or parts, or Parts. Until `now`, the plan has run at midpoint times.
    """
    require_result(result)
    result.refuse_own_times("promise from")
    Budget(time_limit=time_limit)
    require_whole("seed", seed, 0)
    shop, followed = (result.history or result).instance, pick(result, plan)
    with at("now"):
        time = result.now if now is None else read_flag(now, NOW, result.instance, after=result.now)
    fields = read_updates(parts, shop, encoding, time)
    with at(parts if hasattr(parts, "__fspath__") or isinstance(parts, str) else "parts"):
        if known := [name for name in fields if name in shop.part]:
            raise InputError(
                f"{shown(shop.order_of[known[0]])} is in the plan already; a new order needs a new name"
            )
        if not any(one["defects"] for one in fields.values()):
            raise InputError("there is no new work in it")
    new = [Part(name, **own) for name, own in fields.items()]
    # Parts that were typed one by one have no marks, so the pieces of a core count as not yet inspected.
    pieces = inspected_of(new)
    unseen = [
        one.assumed or (tuple(one.defects) if one.after and not one.order and one.id in pieces else ())
        for one in new
    ]
    worst = _at_their_worst(shop, new, unseen)
    findings = tuple(
        (b.id, mode) for a, b in zip(new, worst) for key, mode in b.defects.items() if mode != a.defects[key]
    )
    seconds, search = time_limit / (2 + bool(findings)), {"seed": seed, "workers": workers}
    offers, careful = (Offers(result, followed, time, one, search) for one in (new, worst))
    # What serves for the worst findings is a start for the usual ones, and is never promised sooner.
    at_worst = careful.harmless(seconds) if findings else None
    harmless = offers.harmless(seconds, at_worst)
    assumed, any_price = offers.offer(harmless), offers.offer(offers.soonest(harmless, seconds))
    assumed = assumed if any_price.pays else any_price
    return Promise(
        assumed, careful.offer(at_worst, assumed.dates) if at_worst else assumed, any_price, findings
    )
