"""An algorithm as something that can be named, compared and sent to a worker."""

import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from attrs import frozen
from deap.base import Toolbox

from irpps_deap.algorithms.baselines import moead, mopso, nsga2, nsga3, spea2
from irpps_deap.algorithms.ensga2 import ensga2
from irpps_deap.algorithms.memetic import memetic
from irpps_deap.errors import InputError, shown, unknown
from irpps_deap.files import PathLike
from irpps_deap.model.shop.instance import Instance
from irpps_deap.operators.decoding import decoder_name, own_decoder
from irpps_deap.runtime.fingerprint import digest, outline
from irpps_deap.runtime.scripts.script import Script

Builder = Callable[..., Toolbox]
BUILT_IN: dict[str, Builder] = {
    "memetic": memetic,
    "ensga2": ensga2,
    "nsga2": nsga2,
    "spea2": spea2,
    "mopso": mopso,
    "nsga3": nsga3,
    "moead": moead,
}
Model = Callable[[Toolbox], object]
DEFAULT_ALGORITHM = "memetic"


@frozen
class Recipe:
    """A built-in algorithm, a script, or a function that builds a toolbox from an instance."""

    name: str
    source: Builder | Script
    built: Toolbox | None = None  # If its caller has built it already.
    model: Model | Script | None = None  # It changes each toolbox that is built.

    @classmethod
    def of(cls, algorithm: "PathLike | Builder | Recipe") -> "Recipe":
        if isinstance(algorithm, Recipe):
            return algorithm
        if callable(algorithm):
            return cls(getattr(algorithm, "__name__", "custom"), algorithm)
        if not isinstance(algorithm, str | os.PathLike):
            kinds = "an algorithm's name, a script, or a function that builds a toolbox"
            raise InputError(f"expected {kinds}, not {shown(algorithm)}")
        name = os.fspath(algorithm)
        if name.lower().endswith(".py"):
            return cls(Path(name).stem, Script.read(name))
        if name not in BUILT_IN:
            raise InputError(f"{unknown('algorithm', name, BUILT_IN)}; a script's name ends in .py")
        return cls(name, BUILT_IN[name])

    @property
    def digest(self) -> str:
        parts = (one for one in (self.source, self.model) if one)
        return "".join(one.digest if isinstance(one, Script) else digest(outline(one)) for one in parts)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Inside, an error in a script's code is reported with its file and line."""
        with ExitStack() as stack:
            for script in (one for one in (self.source, self.model) if isinstance(one, Script)):
                stack.enter_context(script.blamed())
            yield

    def builder(self) -> Builder:
        return self.source.builder() if isinstance(self.source, Script) else self.source

    def build(self, instance: Instance, parameters: Mapping[str, Any]) -> Toolbox:
        if self.built:
            return self.built
        builder = self.builder()
        for name in parameters:
            if not accepts(builder, name):
                known = list(inspect.signature(builder).parameters)[1:]
                raise InputError(f"{self.name}: {unknown('parameter', name, known)}")
        place = self.source.path if isinstance(self.source, Script) else self.name
        try:
            inspect.signature(builder).bind(instance, **parameters)
        except TypeError as error:
            raise InputError(f"{place}: cannot call build(instance): {error}") from None
        with self.blamed():
            toolbox = builder(instance, **parameters)
        if not isinstance(toolbox, Toolbox):
            raise InputError(f"{place}: build(instance) must return a Toolbox, not {shown(toolbox)}")
        if self.model:
            self._apply(model_of(self.model), toolbox)
        return toolbox

    def _apply(self, model: Model, toolbox: Toolbox) -> None:
        before = own_decoder(toolbox)
        with self.blamed():
            returned = model(toolbox)
        if isinstance(returned, Toolbox) and returned is not toolbox:
            raise InputError("model(toolbox) must change the toolbox that it is given, not return another")
        after = own_decoder(toolbox)
        if before and after and after is not before and decoder_name(before) == decoder_name(after):
            raise InputError(
                f"{self.name} has the decoder {decoder_name(before)} already, and the study's model would "
                "apply it a second time; name the plain algorithm in its place"
            )


def model_of(given: Model | Script) -> Model:
    return given.function("model", "model(toolbox)") if isinstance(given, Script) else given


def accepts(builder: Builder, name: str) -> bool:
    """Whether a builder takes a keyword parameter."""
    after_instance = list(inspect.signature(builder).parameters.values())[1:]
    return any(one.name == name or one.kind is one.VAR_KEYWORD for one in after_instance)
