"""Asks a Perdure session a question, with nothing but the Temporal SDK."""

import asyncio
import os
import sys
import uuid
from datetime import timedelta
from typing import Optional

from temporalio import workflow
from temporalio.client import Client
from temporalio.worker import Worker

TASK_QUEUE = "example-python"


@workflow.defn
class AwaitOutcome:
    """The address that a message's replyTo names."""

    def __init__(self) -> None:
        self.received: Optional[dict] = None

    @workflow.signal
    def outcome(self, outcome: dict) -> None:
        self.received = outcome

    @workflow.run
    async def run(self) -> Optional[dict]:
        await workflow.wait_condition(lambda: self.received is not None, timeout=timedelta(minutes=10))
        return self.received


async def ask(session: str = "python-demo", text: str = "What is 17 * 23?") -> dict:
    client = await Client.connect(
        os.environ.get("TEMPORAL_ADDRESS", "127.0.0.1:7233"),
        namespace=os.environ.get("TEMPORAL_NAMESPACE", "default"),
    )
    message_id = str(uuid.uuid4())
    async with Worker(client, task_queue=TASK_QUEUE, workflows=[AwaitOutcome]):
        receiver = await client.start_workflow(AwaitOutcome.run, id=f"question:{message_id}", task_queue=TASK_QUEUE)
        message = {"id": message_id, "text": text, "replyTo": {"workflowId": receiver.id, "signal": "outcome"}}
        await client.start_workflow(
            "session",
            id=f"session:{session}",
            task_queue="perdure",
            start_signal="message",
            start_signal_args=[message],
        )
        return await receiver.result()


if __name__ == "__main__":
    result = asyncio.run(ask(*sys.argv[1:]))
    answered = result["status"] == "answered"
    print(result["text"] if answered else f"No answer: {result}", flush=True)
    # The SDK's native threads can abort a short-lived process while the interpreter shuts down:
    # https://github.com/temporalio/sdk-python/issues/300
    os._exit(0 if answered else 1)
