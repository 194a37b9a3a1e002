"""One solve with all its questions, in the order in which they build on each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import diagnostic
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.questions.alternatives import best_plans
from cmsdsl.questions.answers import Answers, RankedPlan
from cmsdsl.questions.asked import Questions
from cmsdsl.questions.front import Front
from cmsdsl.questions.relaxation import relax, relaxed_values
from cmsdsl.questions.sensitivity import sensitivity_of
from cmsdsl.questions.softening import LeastViolation, Softening
from cmsdsl.questions.variants import Variants, is_settled, share_of_one
from cmsdsl.results.run import Result, Status
from cmsdsl.solvers.protocol import SolveOptions

_SHARE_BEFORE_SENSITIVITY = 0.9


@dataclass
class Inquiry:
    """`start` and `fixed` have a value or NaN for each variable. `answers` are filled in by `run`."""

    compiled: Compiled
    questions: Questions
    options: SolveOptions
    start: Floats | None
    fixed: Floats | None
    conflict_time: float
    before_solving: Callable[[Compiled], None]
    """Is told which model is solved next, since a softened one has other columns."""

    def __post_init__(self) -> None:
        keywords = ("sensitivity", "soften", "alternatives", "front")
        self.answers = Answers(frozenset(keyword for keyword in keywords if getattr(self.questions, keyword)))

    def run(self) -> Result:
        if self.questions.relax:
            return self._relaxed()
        if self.questions.soften:
            return self._softened()
        return self._as_written(self.start)

    def _relaxed(self) -> Result:
        result = relax(self.compiled, self.options, self.fixed, self.conflict_time)
        if result.status is Status.RELAXED:
            result = self._with_sensitivity(result)
            self.answers.relaxed_values = relaxed_values(self.compiled, result)
        return result

    def _as_written(self, start: Floats | None) -> Result:
        compiled = self.compiled
        self.before_solving(compiled)
        variants = Variants(compiled, compiled.matrix, compiled.linearisation.goals, self.options)
        result = variants.first(start, self.fixed, self.conflict_time, self._share_of_the_first())
        if not result.has_plan:
            self.answers.is_proven = result.status is Status.UNBOUNDED or is_settled(result)
            return result
        return self._with_other_plans(variants, self._with_sensitivity(result))

    def _share_of_the_first(self) -> float:
        share = share_of_one(self.questions.alternatives or self.questions.front or 1)
        return min(share, _SHARE_BEFORE_SENSITIVITY) if self.questions.sensitivity else share

    def _with_sensitivity(self, result: Result) -> Result:
        if self.questions.sensitivity:
            result, self.answers.sensitivity = sensitivity_of(self.compiled, result, self.options)
        return result

    # Softening

    def _softened(self) -> Result:
        softening = Softening(self.compiled, self.questions.soften, self.options, self.before_solving)
        least = softening.least(self.start, self.fixed, self.conflict_time)
        if least is None:
            result = self._as_written(self.start)
            message = "softening found no plan either, with violations of up to 10,000 times the largest limit."
            result.diagnostics.append(diagnostic("note", message))
            return result
        if not least.result.has_plan:
            if least.result.status is Status.INFEASIBLE:
                message = "softening is not enough: this conflict remains, however far those constraints give."
                least.result.diagnostics.append(diagnostic("note", message))
            return replace(least.result, evaluation=None, objective=None, bound=None)

        fallback, violations = softening.as_own(least.softened, least.result)
        assert fallback.evaluation is not None
        self.answers.violations = violations
        result = self._with_violations(softening, least) if violations else self._as_written(fallback.evaluation.point)
        if result.status not in (Status.STOPPED, Status.INFEASIBLE):
            # What became of our own start is no concern of the user's.
            others = [entry for entry in result.diagnostics if entry not in result.remarks_on_start]
            return replace(result, diagnostics=[*least.result.remarks_on_start, *others])
        # No time was left for the objectives, or a tolerance lost the plan that is in hand.
        self.answers.is_proven = False
        status = Status.SOFTENED if violations else Status.FEASIBLE
        return self._by_first_objective(replace(fallback, status=status, bound=None, is_cut_short=self.options.is_over))

    def _with_violations(self, softening: Softening, least: LeastViolation) -> Result:
        """The best plans among those that violate no more."""
        softened, answers = least.softened, self.answers
        answers.is_least_violation = least.result.status is Status.OPTIMAL
        options = replace(self.options, start=least.result.point)
        variants = Variants(softened, least.held_matrix(), softened.linearisation.goals[1:], options)
        result = variants.first(None, None, 0.0, self._share_of_the_first())
        if not result.has_plan:
            return replace(result, evaluation=None)
        result = self._with_other_plans(variants, result)
        answers.is_proven &= answers.is_least_violation

        def as_own(plan: RankedPlan) -> RankedPlan:
            own, violations = softening.as_own(softened, plan.result)
            status = Status.SOFTENED if violations else Status.FEASIBLE
            return RankedPlan(replace(own, status=status), plan.is_proven and answers.is_least_violation, violations)

        answers.alternatives = answers.alternatives and list(map(as_own, answers.alternatives))
        answers.front = answers.front and list(map(as_own, answers.front))
        best = as_own(RankedPlan(result, True))
        answers.violations = best.violations
        # The bound is one for plans with this violation. It means nothing unless that is the least.
        return replace(
            best.result,
            bound=result.bound if answers.is_least_violation else None,
            is_cut_short=result.is_cut_short or least.result.is_cut_short,
        )

    # Several plans

    def _with_other_plans(self, variants: Variants, first: Result) -> Result:
        """The result is the first of them, which is another than `first` only if that was not proven."""
        questions, answers, plans = self.questions, self.answers, None
        if questions.alternatives:
            plans = best_plans(variants, first, questions.alternatives, questions.differing_columns)
            answers.alternatives = plans
            answers.has_every_plan = variants.is_proven and len(plans) < questions.alternatives
        elif questions.front:
            front = Front(variants, first, questions.front)
            plans = [replace(plan, result=self._by_first_objective(plan.result)) for plan in front.search()]
            answers.front, answers.has_every_plan = plans, front.is_whole()
            if front.is_endless:
                name = variants.goals[1].declaration.name
                message = f"the front has no end, because `{name}` can improve without limit. Give it a limit."
                first.diagnostics.append(diagnostic("warning", message))
        answers.is_proven = variants.is_proven
        if not plans or plans[0].result.evaluation is first.evaluation:
            return first
        answers.sensitivity = None
        best = replace(
            first, evaluation=plans[0].result.evaluation, objective=plans[0].result.objective, row_duals=None
        )
        return self._with_sensitivity(best)

    def _by_first_objective(self, result: Result) -> Result:
        """A solve gives the value of its own first objective, which need not be the model's."""
        assert result.evaluation is not None
        objectives = self.compiled.instance.program.objectives
        return replace(result, objective=result.evaluation.scalar_named(objectives[0]) if objectives else None)
