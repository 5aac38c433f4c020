import asyncio
import threading

from fastapi import HTTPException

from basepoint_console.work_queues import WorkQueue


def test_a_full_queue_refuses_at_once_while_the_event_loop_goes_on():
    queue, release, working = WorkQueue("studies", places=2), threading.Event(), []

    def job():
        working.append(threading.current_thread())
        return release.wait(60)

    async def crowd():
        jobs = [asyncio.create_task(queue.run(job)) for _ in range(3)]
        await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED)
        assert len(working) <= 1
        release.set()
        return [*await asyncio.gather(*jobs, return_exceptions=True), await queue.run(job)]

    # On a thread, since the browser's driver may have a loop running on this one.
    outcomes = []
    thread = threading.Thread(target=lambda: outcomes.extend(asyncio.run(crowd())))
    thread.start()
    thread.join()

    first, second, third, later = outcomes
    assert (first, second, later) == (True, True, True)
    assert isinstance(third, HTTPException)
    assert (third.status_code, third.detail) == (
        429,
        "2 studies are in progress; try again in a moment",
    )
    assert thread not in working
