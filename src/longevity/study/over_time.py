"""The jobs that follow a study through time. Each returns the plain values that its command prints as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from longevity.calls import checked
from longevity.errors import InputError, collect_warnings, prefixed, require_choice
from longevity.over_time.change import STEP_PATHS, roll
from longevity.over_time.paths import NamedPath
from longevity.over_time.projection import ProjectionSettings, project
from longevity.study.alternatives import Restated, restated
from longevity.study.jobs import Document, sheet_heading
from longevity.study.results.outputs import Output
from longevity.study.results.over_time import ChangePart, ProjectionPart, ProjectOutput, RollOutput
from longevity.study.results.part import Settings
from longevity.study.schema.over_time import PathSection, ProjectionSection
from longevity.study.study import Study

ROLL_FORMAT, PROJECTION_FORMAT, FORMAT_VERSION = "longevity-roll", "longevity-projection", 1


@checked
def roll_studies(old: Study, new: Study, *, paths: int = STEP_PATHS) -> Document:
    """Return the analysis of change from an `old` study to a `new` one, with the steps on common `paths`."""
    first, second = (Output.read(sheet_heading(study)) for study in (old, new))
    with collect_warnings() as own, prefixed(f"From {old.sources.study} to {new.sources.study}:"):
        change = roll(old.balance_sheet, new.balance_sheet, paths=paths)
    warnings = [each if each in new.warnings else f"Old study: {each}" for each in old.warnings]
    warnings += [f"New study: {each}" for each in new.warnings if each not in old.warnings]
    return RollOutput(
        format=ROLL_FORMAT,
        version=FORMAT_VERSION,
        **ChangePart.of(change).given(),
        warnings=own + warnings,
        old=first,
        new=second,
    ).to_dict()


@checked
def project_study(study: Study, *, years: int | None = None) -> Document:
    """Return a `study`'s balance sheet in run-off, as its `[projection]` says; `years` overrides how far."""
    section = study.settings.projection or ProjectionSection()
    with collect_warnings(study.warnings):
        with study.sources.reading("[projection]"):
            settings = ProjectionSettings(**section.model_dump(exclude={"paths"}))
        settings = settings if years is None else replace(settings, years=years)
        others = restated(study) if any(each.basis for each in section.paths) else {}
        paths = [_named_path(study, index, each, others) for index, each in enumerate(section.paths)]
    heading = Output.read(sheet_heading(study))
    with collect_warnings(study.warnings), study.sources.reading("[projection]"):
        projection = project(study.balance_sheet, paths, settings=settings)
    first_year = study.scenarios.timeline.first_year
    return ProjectOutput(
        format=PROJECTION_FORMAT,
        version=FORMAT_VERSION,
        **ProjectionPart.of(projection).given(),
        named_paths={
            stated.name: _keys_in_play(stated, path, first_year)
            for stated, path in zip(section.paths, paths, strict=True)
        },
        warnings=study.warnings,
        study=heading,
    ).to_dict()


def _named_path(study: Study, index: int, section: PathSection, others: Mapping[str, Restated]) -> NamedPath:
    with study.sources.reading(f"path {section.name!r}", ("projection", "paths", index)):
        if section.basis is None:
            return NamedPath(**section.model_dump())
        if not others:
            raise InputError("basis names one of [[alternatives]], but the study has none. Add it there.")
        require_choice("basis", section.basis, others)
        return NamedPath(basis=others[section.basis].model, **section.model_dump(exclude={"basis"}))


def _keys_in_play(section: PathSection, path: NamedPath, first_year: int) -> Settings:
    """Return the keys that differ from their defaults, and the defaults that those bring into play."""
    year, keys = section.year or first_year, section.model_dump(exclude={"name"}, exclude_defaults=True)
    if path.moves_mortality or path.rates:
        keys = {"year": year} | keys
    if path.moves_mortality:
        keys.setdefault("basis_year", year)
    return keys if path.default_year is None else keys | {"recovery": path.recovery}
