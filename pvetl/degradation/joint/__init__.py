"""`joint`: ageing, season, soiling and steps fitted together. See docs/degradation.md."""

from pvetl.degradation.joint.drift import with_drift_checked
from pvetl.degradation.joint.events import Event, Jump, soiling_events, step_events
from pvetl.degradation.joint.model import Fit, Frame, fit_events, frame_of, usable_rows
from pvetl.degradation.joint.parents import summed
from pvetl.degradation.joint.peers import sized_by_peers
from pvetl.degradation.joint.result import estimate_from
from pvetl.degradation.record import Estimate, Record, Records, shortfall

# Season and trend cannot be told apart until some months have been seen twice.
_SPAN_DAYS = 540
_LEAST_DAYS = 150
_LEAST_STEP = 0.02


def estimate_all(records: Records) -> dict[str, Estimate]:
    """Fit each asset that logs its own power, compare it with its peers, and add up the parents."""
    estimates, fits = {}, {}
    for name, record in records.items():
        if not record.members:
            rows = usable_rows(record)
            if missing := shortfall(record.days[rows], _SPAN_DAYS, _LEAST_DAYS):
                estimates[name] = missing
            else:
                fits[name] = _fit_alone(frame_of(record, rows), record)
    for name, fit in sized_by_peers(fits, records).items():
        estimates[name] = with_drift_checked(estimate_from(fit, records[name]), records[name])
    for name, record in records.items():
        if record.members:
            members = {m: (estimates[m], records[m].size_kw) for m in record.members}
            estimates[name] = summed(members)
    return estimates


def _fit_alone(frame: Frame, record: Record) -> Fit:
    def offer(so_far: Fit, jumps: list[Jump]) -> list[Event]:
        is_dusty = any(event.is_soiling for event in so_far.events)
        steps = step_events(record.days, jumps, record.hints.steps)
        return steps + soiling_events(record, jumps, is_dusty)

    return fit_events(frame, offer, _LEAST_STEP)
