"""Replays as Beacon shows them."""

from spanloom.domain import times
from spanloom.domain.jsontext import as_text
from spanloom.domain.messages import call_to_openai
from spanloom.domain.replays import Replay
from spanloom.schemas.beacon_replays import NewOutput, ReplayDiff, ReplayView


def replay_view(replay: Replay) -> ReplayView:
    old_calls = [call_to_openai(call) for call in replay.old.tool_calls]
    new_calls = [call_to_openai(call) for call in replay.new.tool_calls]
    output = {
        "completion": replay.new.text,
        "tool_calls": as_text(new_calls) if new_calls else None,
        "finish_reason": replay.finish_reason,
        "provider": replay.provider,
        "model": replay.model,
        "input_tokens": replay.usage.input,
        "output_tokens": replay.usage.output,
        "total_tokens": replay.usage.total,
        "cost_usd": replay.cost,
    }
    return ReplayView(
        replay_id=replay.id,
        original_span_id=replay.span_id,
        trace_id=replay.trace_id,
        created_at=times.to_seconds(replay.start),
        duration_ms=(replay.end - replay.start) / times.MILLISECOND,
        modified_attributes=replay.changes,
        new_output=NewOutput.model_validate(output),
        diff=ReplayDiff(
            old_completion=replay.old.text,
            new_completion=replay.new.text,
            old_tool_calls=old_calls or None,
            new_tool_calls=new_calls or None,
            changed=not replay.new.says_the_same_as(replay.old),
        ),
        warnings=replay.warnings,
    )
