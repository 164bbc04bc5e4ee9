"""What each key accepts, taken from the models' annotations. The reader and the manual both go by it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from papkit.plan.fields import Kind, Section
from papkit.words import listed, quoted


@dataclass(frozen=True)
class Words:
    kind: Kind | None = None


@dataclass(frozen=True)
class Choice:
    values: tuple[str, ...]


@dataclass(frozen=True)
class Flag:
    pass


@dataclass(frozen=True)
class Quantity:
    whole: bool
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    lt: float | None = None

    def admits(self, number: float) -> bool:
        return (
            (self.ge is None or number >= self.ge)
            and (self.gt is None or number > self.gt)
            and (self.le is None or number <= self.le)
            and (self.lt is None or number < self.lt)
        )


@dataclass(frozen=True)
class ListOf:
    item: "Shape"
    fewest: int = 0
    most: int | None = None


@dataclass(frozen=True)
class MappingOf:
    key: Words
    value: "Shape"


@dataclass(frozen=True, eq=False)
class Keys:
    """A section of the plan."""

    model: type[Section]
    shapes: Mapping[str, "Shape"] = field(repr=False)
    required: tuple[str, ...]


@dataclass(frozen=True)
class Either:
    options: tuple["Shape", ...]


Shape = Words | Choice | Flag | Quantity | ListOf | MappingOf | Keys | Either


@cache
def keys_of(model: type[Section]) -> Keys:
    fields = model.model_fields
    shapes = {name: _shape(info.annotation, info.metadata) for name, info in fields.items()}
    return Keys(model, shapes, tuple(name for name, info in fields.items() if info.is_required()))


def sections(keys: Keys, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Keys]]:
    """This section and all within it, each with the keys that lead to it."""
    yield path, keys
    for name, shape in keys.shapes.items():
        inner = (
            shape.item
            if isinstance(shape, ListOf)
            else shape.value
            if isinstance(shape, MappingOf)
            else shape
        )
        if isinstance(inner, Keys):
            yield from sections(inner, (*path, name))


def describe(shape: Shape) -> str:
    """What to write, such as `a whole number from 0 to 10`."""
    match shape:
        case Words(kind):
            return "text" if kind is None else f"{'an' if kind is Kind.EXPRESSION else 'a'} {kind.value}"
        case Choice(values):
            return quoted(values, "or")
        case Flag():
            return "`true` or `false`"
        case Quantity():
            return _describe_quantity(shape)
        case ListOf(item, _, most):
            noun = item.kind.value if isinstance(item, Words) and item.kind else _NOUNS[type(item)]
            return f"a list of {f'{most} ' if most else ''}{noun}s"
        case Either(options):
            return ", or ".join(describe(option) for option in options)
    return "keys with values"


_NOUNS: dict[type, str] = {Words: "text", Quantity: "number", Keys: "item"}


def _describe_quantity(shape: Quantity) -> str:
    noun = "a whole number" if shape.whole else "a number"
    if shape.ge is not None and shape.le is not None:
        return (
            f"`{shape.ge}`" if shape.ge == shape.le else f"{noun} from {shape.ge:,.16g} to {shape.le:,.16g}"
        )
    bounds = {"no less than": shape.ge, "above": shape.gt, "no more than": shape.le, "below": shape.lt}
    return (
        f"{noun} {listed(f'{word} {end:,.16g}' for word, end in bounds.items() if end is not None)}".strip()
    )


def _shape(annotation: Any, metadata: list[Any]) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        extras = [
            m
            for extra in arguments[1:]
            for m in (extra.metadata if isinstance(extra, FieldInfo) else [extra])
        ]
        return _shape(arguments[0], [*extras, *metadata])
    if origin in (Union, UnionType):
        options = tuple(_shape(option, []) for option in arguments if option is not NoneType)
        return options[0] if len(options) == 1 else Either(options)
    if origin is Literal:
        return Choice(arguments)
    if origin is tuple:
        items = ListOf(_shape(arguments[0], []), _constraint(metadata, "min_length") or 0)
        return items if arguments[-1] is ... else replace(items, fewest=len(arguments), most=len(arguments))
    if origin is dict:
        key = _shape(arguments[0], [])
        assert isinstance(key, Words)
        return MappingOf(key, _shape(arguments[1], []))
    if annotation in (int, float):
        return Quantity(annotation is int, *(_constraint(metadata, end) for end in ("ge", "gt", "le", "lt")))
    if annotation is str:
        return Words(next((mark for mark in metadata if isinstance(mark, Kind)), None))
    return Flag() if annotation is bool else keys_of(annotation)


def _constraint(metadata: list[Any], name: str) -> Any:
    return next((getattr(mark, name) for mark in metadata if hasattr(mark, name)), None)
