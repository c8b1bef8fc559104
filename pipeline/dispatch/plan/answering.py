"""The dispatcher's answers to drivers' reports and to alerts."""

from typing import Literal

from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.alerts import alerts
from feedroute.pipeline.dispatch.record.from_drivers import unanswered
from feedroute.pipeline.dispatch.record.witnesses import Answered, FromDriver, Report, Tap, TapFacts


class AnswerReport(Edit):
    """Deal with the driver's report or the alert `id`. To `count` a report that waits puts it into the record."""

    action: Literal["answer"] = "answer"
    id: str
    count: bool = False

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        if asked := next((own for own in unanswered(working.ledger) if own.tap.id == self.id), None):
            tap, counts = asked.tap, self.count and asked.waits
            reports: list[Report] = [Answered(of=tap.id, counted=counts)]
            if counts and isinstance(tap, FromDriver):
                facts = {name: getattr(tap, name) for name in TapFacts.model_fields if name not in ("id", "doubt")}
                reports.append(Tap(**facts))
            label = f"{tap.driver}'s report is {'counted' if counts else 'seen'}"
            return working.with_reports(*reports)._replace(label=label)
        for alert in alerts(working.ledger, checker.earlier, checker.problem.clock):
            if alert.id == self.id:
                seen = working.with_reports(Answered(of=alert.id, text=alert.text))
                return seen._replace(label="The alert is put away, and stays in the history")
        raise Refusal("That report has been dealt with.")
