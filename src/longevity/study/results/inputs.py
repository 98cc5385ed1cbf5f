"""How each input was understood, in headers, counts and totals; never a member's own data."""

from __future__ import annotations

from pydantic import Field

from longevity.study.results.part import Part


class ColumnRead(Part):
    """A column of an input."""

    header: str = Field(description="The column's header, as the file has it.")
    read_as: str | None = Field(description="What the column was taken for; null if it is not used.")
    unit: str | None = Field(
        description="The unit or the form in which the column was read, where there is a choice."
    )


class RowsLeftOut(Part):
    """Rows that were not read."""

    reason: str = Field(description="Why these rows were not read.")
    rows: int = Field(description="The number of rows that were left out for this reason.")
    lines: list[int] = Field(description="The line numbers of the first few of these rows.")


class InputRead(Part):
    """A table that was read, or a file that is no table."""

    file: str = Field(description="The file's name in the study.")
    sheet: str | None = Field(description="The sheet that was read; null unless the file is a workbook.")
    rows: int = Field(description="The number of rows of data that were kept; 0 for a file that is no table.")
    columns: list[ColumnRead] = Field(description="Each header, and what it was taken for.")
    left_out: list[RowsLeftOut] = Field(description="The rows below the header that were not read.")
    notes: list[str] = Field(description="Whatever else was decided in reading the file, in sentences.")


class Band(Part):
    """The members of one sex in a band of ages at the valuation date."""

    sex: str = Field(description="The members' sex.")
    ages: str = Field(description="The band of ages, such as `60-69`.")
    members: float = Field(description="The number of members; a row with a `count` stands for that many.")
    annual_amount: float = Field(description="The members' own yearly pensions, added up.")
    partner_amount: float = Field(description="The yearly pensions of the members' partners, added up.")


class DeathRate(Part):
    """A best-estimate rate in the first year, before experience factors."""

    sex: str = Field(description="The sex to which `q` belongs: `male` or `female`.")
    age: int = Field(description="The whole age to which `q` belongs.")
    year: int = Field(description="The calendar year.")
    q: float = Field(description="The probability of dying within the year.")


class SpotRate(Part):
    """A point of the discount curve."""

    maturity: int = Field(description="The years from the curve's date.")
    spot: float = Field(description="The annually compounded spot rate, as a decimal.")


class Understanding(Part):
    """What an actuary reconciles before trusting a run."""

    inputs: list[InputRead] = Field(default=[], description="How each input file was read.")
    age_bands: list[Band] = Field(default=[], description="The members, by sex and age.")
    death_rates: list[DeathRate] = Field(default=[], description="A few rates of the mortality basis.")
    spot_rates: list[SpotRate] = Field(default=[], description="A few rates of the curve.")
