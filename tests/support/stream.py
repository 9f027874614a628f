"""Hands the table's stream to the projector, as Lambda would."""

import base64
import json

from spanloom.settings import settings
from spanloom.storage import aws
from streams import project_traces


class Stream:
    def __init__(self):
        self._client = aws.client("dynamodbstreams")
        table = aws.dynamodb().describe_table(TableName=settings().table_name)["Table"]
        arn = table["LatestStreamArn"]
        (shard,) = self._client.describe_stream(StreamArn=arn)["StreamDescription"]["Shards"]
        self._iterator = self._client.get_shard_iterator(
            StreamArn=arn, ShardId=shard["ShardId"], ShardIteratorType="TRIM_HORIZON"
        )["ShardIterator"]

    def take(self):
        """The delivery records since the last take, spelt as in a Lambda event."""
        records = []
        while True:
            reply = self._client.get_records(ShardIterator=self._iterator)
            self._iterator = reply["NextShardIterator"]
            if not reply["Records"]:
                return json.loads(json.dumps(records, default=_spell))
            records += [
                record
                for record in reply["Records"]
                if record["dynamodb"].get("NewImage", {}).get("sk", {}).get("S", "")[:6] == "patch#"
            ]

    def drain(self):
        records = self.take()
        for start in range(0, len(records), 100):
            assert deliver(records[start : start + 100]) == []


def deliver(records):
    """The sequence numbers that the projector reports as failed."""
    reply = project_traces.handler({"Records": records}, None)
    return [failure["itemIdentifier"] for failure in reply["batchItemFailures"]]


def _spell(value):
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value.timestamp()
