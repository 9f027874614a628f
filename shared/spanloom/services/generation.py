"""Starting a generation job, if the set's labels allow one."""

from dataclasses import asdict

from spanloom.domain.errors import UnprocessableError
from spanloom.domain.jobs import Job, JobType
from spanloom.domain.labels import Stats
from spanloom.domain.workspaces import Workspace
from spanloom.generation.plan import Order
from spanloom.services import eval_sets, jobs


def start(workspace: Workspace, order: Order) -> Job:
    found = eval_sets.get(workspace.id, order.eval_set_id)
    if not found.ready:
        raise _insufficient(
            f"The set has {found.stats.total} of the {found.minimum_examples} labels that it "
            f"needs. Label {found.minimum_examples - found.stats.total} more, or lower its "
            "minimum_examples.",
            found.stats,
            minimum_examples=found.minimum_examples,
        )
    require_both_kinds(found.stats)
    return jobs.start(workspace, JobType.GENERATE, asdict(order))


def require_both_kinds(stats: Stats) -> None:
    counts = {"positive": stats.positive, "negative": stats.negative}
    if missing := [kind for kind, count in counts.items() if not count]:
        raise _insufficient(
            "An eval learns from the difference between positive and negative labels, and the set "
            f"has {stats.positive} positive and {stats.negative} negative. "
            f"Label at least one trace {' and one '.join(missing)}.",
            stats,
        )


def _insufficient(message: str, stats: Stats, **more: int) -> UnprocessableError:
    details = stats.counts | more
    return UnprocessableError(message, code="INSUFFICIENT_EXAMPLES", details=details)
