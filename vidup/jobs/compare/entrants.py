"""The methods to rank, each under a label of its own."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from vidup import registry
from vidup.errors import UsageError
from vidup.options import MODEL_METHOD, Name
from vidup.plugin import Method


class Entrant(NamedTuple):
    label: str
    name: str
    method: Method
    model: str | None = None
    is_named: bool = True  # the user named it, so its failure ends the comparison


def entrants(methods: Sequence[registry.MethodChoice] | str | None, models: Sequence[Name]) -> list[Entrant]:
    """The methods and models to rank, in the order given. Repeats are left out."""
    if methods is None:
        found = [_entrant(name)._replace(is_named=False) for name in registry.self_contained()]
    else:
        # In a list as the command takes it, a comma before KEY= goes on with the same method's options.
        listed = re.split(r",(?!\s*[\w-]+=)", methods) if isinstance(methods, str) else methods
        found = [each for each in map(_entrant, listed) if not (models and each.label == MODEL_METHOD)]
    for model in (os.fspath(each) for each in models):
        found.append(Entrant(model, MODEL_METHOD, registry.create(MODEL_METHOD, {"model": model}), model))
    if not found:
        raise UsageError("methods must name at least one method")
    distinct = [each for place, each in enumerate(found) if each not in found[:place]]
    seen: Counter[str] = Counter()
    for place, each in enumerate(distinct):  # two classes may have one name
        seen[each.label] += 1
        if seen[each.label] > 1:
            distinct[place] = each._replace(label=f"{each.label} ({seen[each.label]})")
    return distinct


def _entrant(given: registry.MethodChoice) -> Entrant:
    if isinstance(given, str):
        name, settings = registry.read_spelling(given)
        name, method = registry.installed_name(name), registry.create(name, settings)
    else:
        method = registry.create(given)
        name = method.name
    return Entrant(name + registry.spelled(method).removeprefix(method.name), name, method)
