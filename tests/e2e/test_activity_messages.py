"""Activity messages on a whole stack: from a shell, in races and in bulk."""

import json
import os
import re
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from uuid import uuid4

from tests.support.activity import MESSAGES, close, listed, noise, post, read, send, send_batch

MANUAL = Path(__file__).parents[2] / "docs" / "messages.md"


def at_once(count, call):
    start = threading.Barrier(count)

    def run(number):
        start.wait()
        return call(number)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))


def al_key(workspace):
    return workspace.secret_key.replace("sk-lf-", "al_")


def curl(workspace, path, body=None, token=None):
    command = ["curl", "-sS", "--noproxy", "*", "-w", "\n%{http_code}"]
    command += ["-H", f"Authorization: Bearer {token or al_key(workspace)}"]
    if body is not None:
        command += ["-X", "POST", "-H", "Content-Type: application/json", "-d", json.dumps(body)]
    command.append(workspace.url + MESSAGES + path)
    text, status = subprocess.check_output(command, text=True).rsplit("\n", 1)
    return int(status), json.loads(text)


def test_curl_sends_and_a_token_reads(workspace, eventually):
    shop = uuid4().hex
    assert curl(workspace, "", {"stream": "shop", "type": "cart.opened"})[0] == 201
    messages = [
        {"stream": "shop", "metadata": {"shop": shop, "till": "north"}},
        {"stream": "shop", "metadata": {"shop": shop, "till": "south"}},
        {"stream": "shop", "type": "cart.paid", "body": {"items": 3}},
    ]
    status, receipt = curl(workspace, "/batch", {"messages": messages})
    assert (status, [item["status"] for item in receipt["items"]]) == (207, [201] * 3)

    token = workspace.http.post("/api/auth/token").json()["token"]
    query = f"?meta.shop={shop}&meta.till=south"
    (found,) = eventually(lambda: curl(workspace, query, token=token)[1]["items"])
    assert found["id"] == receipt["items"][1]["id"]


def test_curl_opens_and_closes_durations(workspace):
    for outcome in ("completed", "failed"):
        _, job = curl(workspace, "", {"stream": "cron", "isDuration": True, "body": {"n": 1}})
        closing = {"status": outcome, "body": {"n": 2}}
        assert curl(workspace, f"/{job['id']}/complete", closing)[0] == 200
        expected = {"durationStatus": outcome, "body": {"n": 1}, "completionBody": {"n": 2}}
        assert curl(workspace, f"/{job['id']}")[1].items() >= expected.items()


def test_the_manuals_examples_run(workspace, eventually):
    script = "\n".join(re.findall(r"```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL))
    env = {"PATH": os.environ["PATH"], "URL": workspace.url, "KEY": al_key(workspace)}
    subprocess.run(["bash", "-euo", "pipefail", "-c", script], env=env, check=True)
    eventually(lambda: listed(workspace.http, "stream=backups&durationStatus=completed"))


def test_one_of_sixteen_racing_senders_wins(workspace, eventually):
    stream = uuid4().hex
    message = {"stream": stream, "sourceEventId": stream}
    replies = at_once(16, lambda number: post(workspace.http, message | {"body": str(number)}))

    statuses = [reply.status_code for reply in replies]
    assert sorted(statuses) == [201] + [409] * 15
    (winner,) = {reply.json()["id"] for reply in replies}
    assert read(workspace.http, winner)["body"] == str(statuses.index(201))
    eventually(lambda: listed(workspace.http, f"stream={stream}") == [winner])


def test_racing_batches_store_each_key_once(workspace, eventually):
    stream = uuid4().hex
    batch = [{"stream": stream, "sourceEventId": f"{stream}{number}"} for number in range(60)]
    replies = at_once(4, lambda number: send_batch(workspace.http, batch[number * 7 :]))

    items = [item for reply in replies for item in reply]
    stored = sorted(item["id"] for item in items if item["status"] == 201)
    assert len(stored) == 60
    assert {item["id"] for item in items} == set(stored)
    eventually(lambda: sorted(listed(workspace.http, f"stream={stream}")) == stored)


def test_one_of_racing_closes_wins_whole(workspace):
    job, padding = send(workspace.http, isDuration=True), noise(150_000)

    def end(number):
        status = ("completed", "failed")[number % 2]
        return close(workspace.http, job, status, body={"said": status, "log": padding}).json()

    first, *others = at_once(8, end)
    assert others == [first] * 7
    message = read(workspace.http, job)
    assert message.items() >= first.items()
    assert message["completionBody"] == {"said": first["durationStatus"], "log": padding}


def test_a_full_batch_is_listed_in_order(workspace, eventually):
    stream = uuid4().hex
    batch = [{"stream": stream, "sourceEventId": f"{stream}{number}"} for number in range(500)]
    ids = [item["id"] for item in send_batch(workspace.http, batch)]
    eventually(lambda: listed(workspace.http, f"stream={stream}&limit=200") == ids[::-1])
