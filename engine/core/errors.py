"""The one error that users see."""

from collections.abc import Iterable

from engine.core.results import Offer


class InputError(ValueError):
    """Bad input: what is wrong, where, and what to try. `offers` are mends that the window applies at one click."""

    def __init__(
        self,
        what: str,
        where: str = "",
        advice: str = "",
        *,
        code: str = "bad_input",
        rows: Iterable[int] = (),
        offers: Iterable[Offer] = (),
    ) -> None:
        super().__init__(what)
        self.what, self.where, self.advice, self.code = what, where, advice, code
        self.rows = sorted({int(row) for row in rows})
        self.offers = list(offers)

    def __str__(self) -> str:
        place = f"{self.where}: " if self.where else ""
        return f"{place}{self.what} {self.advice}".strip()

    def within(self, place: str) -> "InputError":
        """The same error, with the larger place that it lies in."""
        where = self.where if self.where.startswith(place) else ", ".join(filter(None, [place, self.where]))
        return InputError(self.what, where, self.advice, code=self.code, rows=self.rows, offers=self.offers)
