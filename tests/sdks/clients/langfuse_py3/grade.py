"""Takes a score through its life with the API client of Langfuse's Python SDK 3."""

import json

from langfuse import Langfuse
from langfuse.api import CreateScoreConfigRequest, CreateScoreRequest
from langfuse.api.core import ApiError

api = Langfuse().api
config = api.score_configs.create(
    request=CreateScoreConfigRequest(name="stars", dataType="NUMERIC", minValue=1, maxValue=5)
)


def grade(value):
    score = {"id": "review", "name": "stars", "sessionId": "session-42", "configId": config.id}
    return api.score.create(request=CreateScoreRequest(**score, value=value))


def refusal(call):
    try:
        call()
    except ApiError as error:
        return error.status_code


grade(2)
grade(4)
report = {
    "configs": [each.name for each in api.score_configs.get().data],
    "maximum": api.score_configs.get_by_id(config.id).max_value,
    "out_of_range": refusal(lambda: grade(6)),
    "value": api.score_v_2.get_by_id("review").value,
    "listed": [each.value for each in api.score_v_2.get(session_id="session-42").data],
}
api.score.delete("review")
report["after_delete"] = refusal(lambda: api.score_v_2.get_by_id("review"))
report["datasets"] = refusal(api.datasets.list)
print(json.dumps(report))
