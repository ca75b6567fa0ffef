"""The base of every specification: frozen, validated, and the same for the window and a recipe."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from engine.core.errors import InputError
from engine.core.words import capital, listing, nearest

T = TypeVar("T")
# pydantic's words and ours, in the order in which they are replaced.
_RECIPE_TERMS = {
    "Input should": "it should",
    "a valid ": "a ",
    "tuple": "list",
    "dictionary": "table",
    "a string": "text in quotes",
}


def _listed(value: Any) -> Any:
    return value if isinstance(value, (list, tuple)) else (value,)


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, (int, float)) and not isinstance(value, bool) else value


Many = Annotated[tuple[T, ...], BeforeValidator(_listed)]
Label = Annotated[str, BeforeValidator(_text)]
Seed = Annotated[int, Field(ge=0, description="The same seed gives the same random numbers, and so the same result.")]


def refusal(message: str) -> PydanticCustomError:
    """What a validator raises; its words reach the user as they are."""
    return PydanticCustomError("refusal", "{message}", {"message": message})


def about(description: str, default: Any = None, **limits: Any) -> Any:
    """A key with its default and its help, which the window shows beside the option."""
    return Field(default, description=description, **limits)


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    open_keys: ClassVar[bool] = False
    link_keys: ClassVar[tuple[str, ...]] = ()
    file_keys: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and not cls.open_keys:
            for key in given:
                if key not in cls.recipe_keys():
                    raise refusal(f'There is no key "{key}". {nearest(key, cls.recipe_keys())}')
        return given

    @classmethod
    @cache
    def recipe_keys(cls) -> dict[str, str]:
        """Each key as a recipe spells it, with its attribute."""
        return {field.alias or name: name for name, field in cls.model_fields.items()}

    @classmethod
    def read(cls, given: Any, where: str = "") -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise _explained(error, given).within(where) from None

    def written(self) -> dict[str, Any]:
        """The keys that differ from their defaults, as a recipe holds them."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def get(self, key: str) -> Any:
        """One key's value as a recipe holds it, default or not."""
        attribute = self.recipe_keys()[key]
        return self.model_dump(mode="json", by_alias=True, exclude_none=True, include={attribute}).get(key)

    def changed(self, /, **changes: Any) -> Self:
        """A validated copy with some keys replaced; None restores a key's default, and {"+": table} adds to a table."""
        written = self.written()
        for key, value in changes.items():
            if isinstance(value, dict) and list(value) == ["+"]:
                written[key] = written.get(key, {}) | value["+"]
            else:
                written[key] = value
        return self.read({key: value for key, value in written.items() if value is not None})

    def mapped(self, keys: str, change: Callable[[str], str]) -> Self:
        """A copy with `change` applied, at any depth, to every "link_keys" or "file_keys" value."""

        def visit(value: Any, wanted: bool) -> Any:
            if isinstance(value, Spec):
                return value.mapped(keys, change)
            if isinstance(value, tuple):
                return tuple(visit(item, wanted) for item in value)
            if isinstance(value, dict):
                return {key: visit(item, wanted) for key, item in value.items()}
            return change(value) if wanted and isinstance(value, str) else value

        named = getattr(self, keys)
        values = {name: visit(getattr(self, name), name in named) for name in type(self).model_fields}
        return self.model_copy(update=values)

    def collected(self, keys: str) -> list[str]:
        """Every "link_keys" or "file_keys" value, at any depth, once each."""
        return list(dict.fromkeys(_texts(self, keys)))


def _explained(error: ValidationError, given: Any) -> InputError:
    fault = max(error.errors(), key=_relevance)
    where = _key_at(fault["loc"], given)
    if fault["type"] == "refusal":
        return InputError(fault["msg"], where)
    if fault["type"] == "missing":
        return InputError(f'The key "{fault["loc"][-1]}" is missing.', where, "Add it.")
    return InputError(f"{str(fault['input'])[:60]!r} will not do.", where, _in_recipe_terms(fault["msg"]))


def _relevance(fault: ErrorDetails) -> tuple[bool, int, bool]:
    """A sort key. A union reports once for each member: the deepest complaint is about the one that the user meant."""
    return fault["type"] == "refusal", len(fault["loc"]), "_type" not in fault["type"]


def _key_at(steps: tuple[int | str, ...], given: Any) -> str:
    """The place of a fault, by those of pydantic's steps that are in what the user wrote."""
    path, value = "", given
    for step in steps:
        if isinstance(value, dict) and step in value:
            path, value = f"{path}.{step}", value[step]
        elif isinstance(value, (list, tuple)) and isinstance(step, int) and step < len(value):
            path, value = f"{path}[{step + 1}]", value[step]
    return f"key {path.lstrip('.')}" if path else ""


def _in_recipe_terms(message: str) -> str:
    for pythons, ours in _RECIPE_TERMS.items():
        message = message.replace(pythons, ours)
    wanted = message.partition(", unable")[0].partition(" or instance")[0]
    return f"{capital(wanted)}."


class Range(Spec):
    """Both ends are included; either may be left out."""

    start: float | None = Field(None, alias="from")
    to: float | None = None

    def holds(self, value: float) -> bool:
        return (self.start is None or value >= self.start) and (self.to is None or value <= self.to)


Match = Range | Many[Label]
Condition = dict[str, Match]


def condition_words(condition: Condition) -> str:
    def words(match: Range | tuple[str, ...]) -> str:
        if not isinstance(match, Range):
            return listing(match, 12, "or")
        ends = (("from", match.start), ("up to", match.to))
        return " ".join(f"{word} {end:g}" for word, end in ends if end is not None)

    return " and ".join(f"{name} is {words(match)}" for name, match in condition.items())


def _texts(value: Any, keys: str, is_wanted: bool = False) -> Iterator[str]:
    if isinstance(value, Spec):
        named = getattr(value, keys)
        for name, item in vars(value).items():
            yield from _texts(item, keys, name in named)
    elif isinstance(value, (tuple, dict)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item, keys, is_wanted)
    elif is_wanted and isinstance(value, str):
        yield value
