"""A portfolio of life annuities, and the checks that its members make sense."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from longevity.arrays import BoolArray, FloatArray, IntArray
from longevity.calls import remembered
from longevity.curves.inflation import Inflation
from longevity.errors import InputError, Problems, require_choice, suggest
from longevity.liabilities.member_terms import check_terms, is_share, life_numbers
from longevity.liabilities.rating import Rating
from longevity.results import Result
from longevity.tables.closure import FINAL_AGE

MEMBER_SEXES = ("male", "female")
DATE_COLUMNS = ("birth_date", "partner_birth_date", "retirement_date")
NUMBER_COLUMNS = {
    "age": np.nan,
    "annual_amount": np.nan,
    "start_age": 0.0,
    "end_age": np.inf,
    "count": 1.0,
    "indexation": 0.0,
    "partner_amount": 0.0,
    "partner_age": np.nan,
    "partner_share": np.nan,
    "mortality_factor": 1.0,
    "partner_mortality_factor": np.nan,
    "increase_floor": np.nan,
    "increase_cap": np.nan,
}
"""Each numeric column, with what an empty cell stands for."""
COLUMNS = ("id", "sex", "partner_sex", *DATE_COLUMNS, *NUMBER_COLUMNS, "tranche")
MAX_INDEXATION = 0.2
MAX_AMOUNT = 1e15
PARTNER_AGE_GAP = 3.0
_LARGEST_AGE_GAP = 20
_LARGEST_MULTIPLE = 1000


@dataclass(frozen=True, eq=False)
class Portfolio(Result):
    """Members and the terms that they share; `read_portfolio` makes one from a file or a loose table.

    Each row of `members` has `id`, `sex`, `annual_amount` in money, and an exact `age` at the valuation date
    or a `birth_date`. The pension runs from `start_age` (empty: now) to `end_age` (empty: for life), and
    grows by `indexation`, a decimal, on each anniversary of the valuation date. `count` is the number of such
    members. `partner_amount` is paid for the partner's life from the member's death, whenever that falls.
    Pensions in payment and partners' pensions fall due counting from the valuation date, and a last period
    that `end_age` cuts short is paid in proportion.

    A row may give a `retirement_date` for its `start_age`, and a `partner_share` of its pension for its
    `partner_amount`. An `increase_floor` or an `increase_cap` makes it follow `inflation`. Rows with one `id` and
    each its own `tranche` are one life. `mortality_factor` multiplies the force of mortality of the member, and
    of the partner unless there is a `partner_mortality_factor`; a `rating` multiplies it further.

    With `partner` "undetermined" in place of "named", a member who dies before retirement leaves a partner
    with the chance `partner_frequency`. That partner is of the other sex, and the man is `partner_age_gap` years
    the older. The partner is fixed at retirement, so a retired member has the one that the row names, or else
    such a one from the valuation date.

    `frequency` is the number of payments a year, and their `timing` is "arrears" or "advance". `experience`
    maps a sex to multipliers on q by age, linear between the given ages and level beyond; it applies to
    partners too. `population` picks one of the model's populations. `source` names the members in errors.
    `labels` holds further columns as text, such as a scheme, and is aligned with `members` by its index.
    With `paid_from_now` no pension is deferred, as suits expenses.

    >>> members = pd.DataFrame({"sex": ["male", "female"], "age": [65, 70], "annual_amount": [900, 600]})
    >>> lg.Portfolio(members, frequency=12).annual_amount
    1500.0
    """

    members: pd.DataFrame = field(repr=False)
    _: KW_ONLY
    frequency: int = 1
    timing: Literal["arrears", "advance"] = "arrears"
    experience: Mapping[str, pd.Series[float]] | None = field(default=None, repr=False)
    population: str | None = None
    rating: Rating | None = field(default=None, repr=False)
    inflation: Inflation | None = field(default=None, repr=False)
    partner: Literal["named", "undetermined"] = "named"
    partner_frequency: float = 1.0
    partner_age_gap: float = PARTNER_AGE_GAP
    paid_from_now: bool = field(default=False, repr=False)
    source: str = "portfolio"
    labels: pd.DataFrame | None = field(default=None, repr=False)
    whole: tuple[Portfolio, BoolArray] | None = field(default=None, init=False, repr=False)
    """The portfolio that this one was selected from, and which of its rows."""
    memo: dict[object, Any] = field(default_factory=dict, init=False, repr=False)
    """Compressed forms and selections of the members, kept because a study asks for them many times."""
    _shown = ("lives", "annual_amount", "partner_amount", "frequency", "timing", "population", "source")

    def __post_init__(self) -> None:
        require_choice("timing", self.timing, ("arrears", "advance"))
        if not isinstance(self.frequency, int | np.integer) or not 1 <= self.frequency <= 12:
            raise InputError(f"frequency is {self.frequency!r}. Give 1 to 12 payments a year.")
        for sex, factors in (self.experience or {}).items():
            require_choice("sex of experience factors", sex, MEMBER_SEXES)
            if not len(factors) or not factors.between(0.01, 10).all() or not factors.index.is_unique:
                raise InputError(
                    f"The {sex} experience factors need one multiplier from 0.01 to 10 for each of their "
                    "ages. Write 85% as 0.85."
                )
        self._check_partner_terms()
        object.__setattr__(self, "members", complete_members(self.members, self.source))
        if self.labels is not None and not self.labels.index.equals(self.members.index):
            object.__setattr__(self, "labels", self.labels.reindex(self.members.index))
        problems = Problems(self.source)
        check_members(self.members, problems, self.partner)
        problems.raise_any()
        if self.rating is not None:
            self._check_rating(self.rating, problems)
            problems.raise_any()

    def _check_partner_terms(self) -> None:
        require_choice("partner", self.partner, ("named", "undetermined"))
        if not 0 < self.partner_frequency <= 1:
            raise InputError(
                f"partner_frequency is {self.partner_frequency!r}. Give a share above 0, up to 1; write 85% as 0.85."
            )
        if not abs(self.partner_age_gap) <= _LARGEST_AGE_GAP:
            raise InputError(
                f"partner_age_gap is {self.partner_age_gap!r}. Give the man's age less the woman's, "
                f"at most {_LARGEST_AGE_GAP} years either way."
            )
        if self.partner == "named" and (self.partner_frequency, self.partner_age_gap) != (1, PARTNER_AGE_GAP):
            raise InputError(
                'partner_frequency and partner_age_gap count only with partner = "undetermined". '
                "Set that, or leave them out."
            )

    def _check_rating(self, rating: Rating, problems: Problems) -> None:
        rating.check(len(self.members))
        level, fading, *_ = designs = rating.designs(len(self.members))
        unlike = ~np.isclose(np.hstack([level, fading]), np.hstack([level, fading])[self.heads]).all(axis=1)
        cause = "the rating differs between the tranches of {}. Rate the life, on its whole pension."
        flag_members(self.members, problems, unlike, "id", cause)
        largest = np.abs(np.stack(designs) @ rating.mean).max(axis=0)
        cause = (
            f"the rating moves this row's mortality over {_LARGEST_MULTIPLE:,}-fold. Check its parameters."
        )
        flag_members(self.members, problems, largest > np.log(_LARGEST_MULTIPLE), "sex", cause)

    @cached_property
    def life_numbers(self) -> IntArray:
        """A number from 0 for each row's life, which its tranches share."""
        return life_numbers(self.members)

    @cached_property
    def heads(self) -> IntArray:
        """For each row, the row that speaks for its life: its first with a partner's pension, or else its first."""
        return self._first_by(self.column("partner_amount") <= 0)

    def _first_by(self, keys: FloatArray | BoolArray) -> IntArray:
        """Return, for each row, the tranche of its life that has the lowest key."""
        lives = self.life_numbers
        if lives[-1] == len(lives) - 1:
            return lives
        order = np.lexsort((keys, lives))
        return np.asarray(order[np.searchsorted(lives[order], lives)])

    @property
    def follows_inflation(self) -> BoolArray:
        """Whether each row's increases follow inflation."""
        return np.asarray(~(np.isnan(self.column("increase_floor")) & np.isnan(self.column("increase_cap"))))

    def log_multiples(self) -> FloatArray:
        """Return rows of the member's level and fading part, then the partner's; see `Rating`."""
        logs, factors = np.zeros((len(self.members), 4)), self.column("partner_mortality_factor")
        logs[:, 0] = np.log(self.column("mortality_factor"))
        logs[:, 2] = np.where(np.isnan(factors), logs[:, 0], np.log(factors))
        if self.rating is not None:
            logs += np.column_stack([design @ self.rating.mean for design in self.rating.designs(len(logs))])
        single = self.column("partner_amount") <= 0
        logs[single, 2:] = logs[single, :2]
        return np.asarray(logs[self.heads])

    def column(self, name: str) -> FloatArray:
        """Return the members' numeric column with this `name`."""
        return self.members[name].to_numpy(dtype=np.float64)

    @property
    def lives(self) -> float:
        """The number of members, counts included; the tranches of one life are one member."""
        return float(self.life_counts.sum())

    @property
    def life_counts(self) -> FloatArray:
        """Each row's count, but 0 for the further tranches of a life."""
        return np.asarray(self.column("count") * (self.heads == np.arange(len(self.members))))

    @property
    def annual_amount(self) -> float:
        """The members' own yearly pensions together."""
        return float(self.column("count") @ self.column("annual_amount"))

    @property
    def partner_amount(self) -> float:
        """The yearly partners' pensions together."""
        return float(self.column("count") @ self.column("partner_amount"))

    @property
    def sexes(self) -> list[str]:
        """The sexes among the members and the partners with a pension."""
        paid = self.members["partner_amount"] > 0
        if self.partner == "undetermined" and paid.any():
            return list(MEMBER_SEXES)
        partners = self.members["partner_sex"][paid]
        return [sex for sex in MEMBER_SEXES if (self.members["sex"] == sex).any() or (partners == sex).any()]

    def experience_by_age(self, sex: str) -> FloatArray | None:
        """Return the multipliers on q at ages 0 to 130, or None if that `sex` has none."""
        if not self.experience or sex not in self.experience:
            return None
        factors = self.experience[sex].sort_index()
        return np.asarray(np.interp(np.arange(FINAL_AGE + 1), factors.index, factors.to_numpy()))

    def unrated(self) -> Portfolio:
        """Return the same members as they stand on an agreed table, with no mortality of their own."""
        members = self.members.assign(mortality_factor=1.0, partner_mortality_factor=np.nan)
        return replace(self, members=members, experience=None, population=None, rating=None)

    def select(self, chosen: BoolArray) -> Portfolio:
        """Return the same terms for the rows of members where `chosen` is true."""
        if chosen.all():
            return self
        key = np.packbits(chosen).tobytes()
        if key not in self.memo:
            labels = None if self.labels is None else self.labels[chosen]
            rating = self.rating and self.rating.select(chosen)
            self.memo[key] = replace(self, members=self.members[chosen], labels=labels, rating=rating)
            object.__setattr__(self.memo[key], "whole", (self, chosen.copy()))
        selection: Portfolio = self.memo[key]
        return selection

    def for_life(self, life: pd.DataFrame) -> Portfolio:
        """Return the same terms for one other `life`, a row of members, with the average rating by amounts."""
        weights = self.column("count") * (self.column("annual_amount") + self.column("partner_amount"))
        rating = self.rating and self.rating.average(weights if weights.any() else weights + 1)
        return replace(self, members=life, rating=rating)

    def expenses(self, cost: float, inflation: float) -> Portfolio:
        """Return a yearly `cost`, in money, for each life and then its partner, as annuities that start now.

        It grows by `inflation`, a yearly decimal.
        """
        return remembered(self.memo, ("expenses", cost, inflation), lambda: self._expenses(cost, inflation))

    def _expenses(self, cost: float, inflation: float) -> Portfolio:
        rows, paid = np.arange(len(self.members)), self.column("partner_amount") > 0
        partners = np.bincount(self.life_numbers, paid)[self.life_numbers]
        members = self.members.assign(
            annual_amount=cost * (self._first_by(-self.column("end_age")) == rows),
            partner_amount=cost * paid / np.maximum(partners, 1),
            indexation=inflation,
            increase_floor=np.nan,
            increase_cap=np.nan,
        )
        return replace(self, members=members, paid_from_now=True)

    def to_frame(self) -> pd.DataFrame:
        """Return the number of members and their pensions, by sex; no member's own data."""
        count = self.column("count")
        totals = {"members": self.life_counts} | {
            n: count * self.column(n) for n in ("annual_amount", "partner_amount")
        }
        return pd.DataFrame(totals).groupby(self.members["sex"].to_numpy()).sum().rename_axis("sex")


def complete_members(members: pd.DataFrame, source: str) -> pd.DataFrame:
    """Return a copy with every column present and typed, and empty optional cells at their defaults."""
    for name in members.columns:
        if name not in COLUMNS:
            raise InputError(f"{source} has the unknown column {name!r}. {suggest(str(name), COLUMNS)}")
    missing = [name for name in ("sex", "annual_amount") if name not in members]
    missing += [] if "age" in members or "birth_date" in members else ["age or birth_date"]
    if missing:
        raise InputError(f"{source} has no column {', '.join(missing)}. Add it, or map one of its columns.")
    if members.empty:
        raise InputError(f"{source} has no members. Add at least one row below the header.")
    full = members.reindex(columns=list(COLUMNS))
    for name in (*NUMBER_COLUMNS, *DATE_COLUMNS):
        cells = full[name]
        if name in NUMBER_COLUMNS and (pd.api.types.is_numeric_dtype(cells) or cells.isna().all()):
            full[name] = cells.astype("float64").fillna(NUMBER_COLUMNS[name])
        elif cells.isna().all():
            full[name] = np.full(len(full), np.datetime64("NaT", "s"))
        elif name in NUMBER_COLUMNS or not pd.api.types.is_datetime64_dtype(cells):
            kind = "numbers" if name in NUMBER_COLUMNS else "dates"
            raise InputError(f"{source}: column {name} does not hold {kind}. Pass it through read_portfolio.")
    if (share := full["partner_share"]).notna().any():
        # A share becomes an amount. One that is left over is at fault, and the checks name it.
        amount, stated = share * full["annual_amount"], full["partner_amount"]
        used = is_share(share) & ((stated == 0) | ((stated - amount).abs() <= 1))
        full["partner_amount"] = stated.mask(used & (stated == 0), amount)
        full["partner_share"] = share.mask(used)
    return full


def flag_members(members: pd.DataFrame, problems: Problems, bad: ArrayLike, column: str, cause: str) -> None:
    """Record a fault for each marked member; `{}` in `cause` stands for the cell."""
    rows, unit = np.flatnonzero(np.asarray(bad)), members.index.name or "row"

    def cell(row: int) -> str:
        value = members[column].iloc[row]
        if isinstance(value, pd.Timestamp):
            return str(value.date())
        return (
            "empty" if pd.isna(value) else f"{value:.12g}" if isinstance(value, float) else repr(str(value))
        )

    faults = (
        (f"{unit} {members.index[row]}, column {column}", cause.format(cell(row))) for row in map(int, rows)
    )
    problems.add_many(faults, len(rows))


def check_members(members: pd.DataFrame, problems: Problems, partner: str = "named") -> None:
    """Record every fault of meaning in completed members that shows without a model or a date."""

    def flag(bad: ArrayLike, column: str, cause: str) -> None:
        flag_members(members, problems, bad, column, cause)

    check_terms(members, flag)
    for name in ("annual_amount", "partner_amount", "count"):
        flag(~members[name].between(0, MAX_AMOUNT), name, "it is {}. Give a number that is not negative.")
    for name in ("age", "partner_age", "start_age"):
        bad = members[name].notna() & ~members[name].between(0, FINAL_AGE)
        flag(bad, name, f"it is {{}}. Give an age in years, from 0 to {FINAL_AGE}.")
    flag(
        members["end_age"] <= members["start_age"],
        "end_age",
        "{} is not above the start age. Raise or empty it.",
    )
    flag(
        members["indexation"].abs() > MAX_INDEXATION,
        "indexation",
        "{} a year looks like a percentage. Write 2% as 0.02.",
    )
    partnered = members["partner_amount"] > 0
    if partner == "undetermined":
        partnered &= members[["partner_sex", "partner_age", "partner_birth_date"]].notna().any(axis=1)
    for prefix, needed in (("", pd.Series(True, members.index)), ("partner_", partnered)):
        sex, age, born = f"{prefix}sex", f"{prefix}age", f"{prefix}birth_date"
        flag(needed & ~members[sex].isin(MEMBER_SEXES), sex, "it is {}. Give male or female.")
        flag(needed & members[age].isna() & members[born].isna(), age, f"it is empty. Give it, or {born}.")
