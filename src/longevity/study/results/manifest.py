"""What was read, and all that determines a study's figures."""

from __future__ import annotations

from typing import Self

from pydantic import Field

from longevity.liabilities.portfolio import Portfolio
from longevity.study.results.part import Part, Settings


class BookTotals(Part):
    """The member file, in totals alone."""

    rows: int = Field(description="The number of rows that were read.")
    members: float = Field(description="The number of members; a row with a `count` stands for that many.")
    annual_amount: float = Field(description="The members' own yearly pensions, added up.")
    partner_amount: float = Field(description="The yearly pensions of the members' partners, added up.")

    @classmethod
    def of(cls, book: Portfolio) -> Self:
        """Return a book's totals."""
        return cls(
            rows=len(book.members),
            members=book.lives,
            annual_amount=book.annual_amount,
            partner_amount=book.partner_amount,
        )


class Named(Part):
    """Settings under a name; each other key is a setting."""

    name: str = Field(description="The name of the hedge or the model, as the output gives it.")

    @property
    def settings(self) -> Settings:
        """All but the name."""
        return dict(self.model_extra or {})


class OneLife(Part):
    """The study file's `[by_age]`."""

    ages: list[int] = Field(description="The ages for which the study is repeated.")
    sex: str = Field(description="The sex of the single lives.")
    start_age: int = Field(description="The age from which each life's pension runs.")


class StudySettings(Part):
    """The study file with its defaults filled in; the manual's page on that file gives the other keys."""

    by_age: OneLife | None = Field(default=None, description="The table `[by_age]`, if the study has one.")
    hedges: list[Named] = Field(description="The keys of each `[[hedges]]` table.")
    candidates: list[Named] = Field(default=[], description="The keys of each `[[candidates]]` table.")

    @property
    def others(self) -> Settings:
        """Every key and table but the hedges."""
        return dict(self.model_extra or {}) | ({"by_age": self.by_age.to_dict()} if self.by_age else {})


class CurveBasis(Part):
    """How a discount curve was made; each other key is a setting of its method."""

    date: str | None = Field(default=None, description="The date of the curve's rates, if it has one.")
    method: str | None = Field(default=None, description="How the curve is interpolated and extrapolated.")
    currency: str | None = Field(default=None, description="The curve's currency, if it is known.")
    ufr: float | None = Field(
        default=None, description="The ultimate forward rate as a decimal, if the curve has one."
    )
    last_liquid_point: float | None = Field(
        default=None, description="The maturity at which extrapolation starts, in years."
    )


class Manifest(Part):
    """The same manifest gives the same figures, on any number of workers."""

    settings: StudySettings = Field(description="The study's settings.")
    model: Named = Field(description="The mortality model, its source and its assumptions.")
    curve: CurveBasis = Field(description="How the discount curve was made.")
    inputs: dict[str, str] = Field(description="Each input file's SHA-256, by its name in the study.")
    seed: int = Field(description="The seed of the random numbers.")
    versions: dict[str, str] = Field(description="The versions of Python and of each library.")
