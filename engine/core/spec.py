"""The base of every specification: frozen, validated, and the same for the window and a recipe."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from engine.core.errors import InputError
from engine.core.words import capital, listing, nearest

T = TypeVar("T")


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
        return self.model_dump(mode="json", by_alias=True, exclude_none=True, include={self.recipe_keys()[key]}).get(
            key
        )

    def changed(self, /, **changes: Any) -> Self:
        """A validated copy with some keys replaced; None restores a key's default, and {"+": table} adds to a table."""
        written = self.written()
        for key, value in changes.items():
            adds = isinstance(value, dict) and list(value) == ["+"]
            written[key] = written.get(key, {}) | value["+"] if adds else value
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
        return self.model_copy(update={n: visit(getattr(self, n), n in named) for n in type(self).model_fields})

    def collected(self, keys: str) -> list[str]:
        found: dict[str, str] = {}
        self.mapped(keys, lambda value: found.setdefault(value, value))
        return list(found)


def _explained(error: ValidationError, given: Any) -> InputError:
    # A union reports once for each of its members: the deepest complaint is about the one that the user meant.
    fault = max(error.errors(), key=lambda e: (e["type"] == "refusal", len(e["loc"]), "_type" not in e["type"]))
    path, value = "", given
    for step in fault["loc"]:
        if isinstance(value, dict) and step in value:
            path, value = f"{path}.{step}", value[step]
        elif isinstance(value, (list, tuple)) and isinstance(step, int) and step < len(value):
            path, value = f"{path}[{step + 1}]", value[step]
    where = f"key {path.lstrip('.')}" if path else ""
    if fault["type"] == "refusal":
        return InputError(fault["msg"], where)
    if fault["type"] == "missing":
        return InputError(f'The key "{fault["loc"][-1]}" is missing.', where, "Add it.")
    wanted = fault["msg"].replace("Input should", "it should").replace("a valid ", "a ").replace("tuple", "list")
    wanted = wanted.replace("dictionary", "table").replace("a string", "text in quotes").split(", unable")[0]
    return InputError(
        f"{str(fault['input'])[:60]!r} will not do.", where, capital(wanted.split(" or instance")[0]) + "."
    )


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
