"""Study mode (FR61, FR62): a case with the outputs of the stages that have been run so far.

A saved output is used as it stands, in place of what its stage would compute. So a study can stop
after any stage, have that stage's output edited, and go on.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, Self, get_args

from pydantic import Field, model_validator

from basepoint.competitiveness.real_time import Competitiveness, assess
from basepoint.market.case import Case
from basepoint.market.codes import Designation
from basepoint.market.curve import OfferCurve
from basepoint.market.refusals import unknown
from basepoint.market.result import Result
from basepoint.market.values import Price, Value
from basepoint.real_time.outcome import result_of
from basepoint.real_time.sced import Run

STUDY_FORMAT = "basepoint.study/1"
Stage = Literal["curves", "test", "reference", "mitigation"]
STAGES: tuple[Stage, ...] = get_args(Stage)
OUTPUTS: dict[Stage, tuple[str, ...]] = {
    "curves": ("curves",),
    "test": ("competitive", "subject_to_mitigation"),
    "reference": ("reference_lmps",),
    "mitigation": ("mitigated_curves",),
}


class Study(Value):
    format: Literal["basepoint.study/1"] = "basepoint.study/1"
    case: Case
    curves: dict[str, OfferCurve] = Field(default_factory=dict)
    competitive: dict[str, bool] = Field(default_factory=dict)
    subject_to_mitigation: dict[str, bool] = Field(default_factory=dict)
    reference_lmps: dict[str, Price] = Field(default_factory=dict)
    mitigated_curves: dict[str, OfferCurve] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        resources = {each.name for each in self.case.resources}
        outputs: list[tuple[str, Mapping[str, Any], str, set[str]]] = [
            ("curves", self.curves, "resource", resources),
            (
                "competitive",
                self.competitive,
                "constraint",
                {c.name for c in self.case.constraints},
            ),
            ("subject_to_mitigation", self.subject_to_mitigation, "resource", resources),
            ("reference_lmps", self.reference_lmps, "bus", set(self.case.bus_names())),
            ("mitigated_curves", self.mitigated_curves, "resource", resources),
        ]
        for field, given, kind, known in outputs:
            if strays := given.keys() - known:
                raise ValueError(f"{field}: {unknown(kind, min(strays), known)}")
        return self

    def until(self, stage: Stage, solver: str | None = None) -> "Study":
        """This study with the outputs of every stage up to and including `stage` written in."""
        run, reached = self._run(solver), STAGES[: STAGES.index(stage) + 1]
        names = [resource.name for resource in run.indexed.resources]
        outputs: dict[str, Any] = {
            "curves": {n: c.points for n, c in zip(names, run.curves, strict=True)}
        }
        if "test" in reached:
            subject = set(run.competitiveness.subject_to_mitigation)
            outputs["competitive"] = {
                c.name: c.competitive for c in run.competitiveness.constraints
            }
            outputs["subject_to_mitigation"] = {name: name in subject for name in names}
        if "reference" in reached:
            outputs["reference_lmps"] = run.reference_lmps
        if "mitigation" in reached:
            outputs["mitigated_curves"] = dict(
                zip(names, run.mitigation.curves.curves(), strict=True)
            )
        return self.model_copy(update=outputs)

    def solve(self, solver: str | None = None) -> Result:
        return result_of(self._run(solver))

    def _run(self, solver: str | None) -> Run:
        """Each stage's computed output, with the saved values laid over it."""
        run = Run(self.case, solver)
        names = [resource.name for resource in run.indexed.resources]
        curves = {
            name: curve._replace(points=self.curves.get(name, curve.points))
            for name, curve in zip(names, run.curves, strict=True)
        }
        found = self._tested(run)
        subject = dict.fromkeys(found.subject_to_mitigation, True) | self.subject_to_mitigation
        chosen = {"subject_to_mitigation": tuple(name for name in names if subject.get(name))}
        run = replace(
            run, given_curves=curves, given_competitiveness=found.model_copy(update=chosen)
        )
        if self.reference_lmps:
            run = replace(run, given_reference_lmps=run.reference_lmps | self.reference_lmps)
        if self.mitigated_curves:
            computed = dict(zip(names, run.mitigation.curves.curves(), strict=True))
            run = replace(run, given_mitigated_curves=computed | self.mitigated_curves)
        return run

    def _tested(self, run: Run) -> Competitiveness:
        """A verdict that the study reverses acts as a designation, and so decides who is capped."""
        reversed_ = {
            test.name: Designation.NON_COMPETITIVE if test.competitive else Designation.COMPETITIVE
            for test in run.competitiveness.constraints
            if self.competitive.get(test.name, test.competitive) != test.competitive
        }
        constraints = [
            each.model_copy(update={"designation": reversed_.get(each.name, each.designation)})
            for each in run.indexed.constraints
        ]
        return (
            assess(replace(run.indexed, constraints=constraints))
            if reversed_
            else run.competitiveness
        )
