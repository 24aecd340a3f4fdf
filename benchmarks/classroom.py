"""Sixty visitors on one local server, each making a move every 5 s for 2 minutes, while one more runs a study.

Two thirds move ρ. The others take a real example through the pages, with the recommended model.
The visitors speak the browser's WebSocket protocol: sixty Chromium tabs would measure Chromium.

python -m benchmarks.classroom
"""

import asyncio
import random
from functools import partial
from itertools import cycle, islice
from time import perf_counter
from typing import Any

import numpy as np
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.timing import report
from par_core import Scenario
from par_core.data.bundled import EXAMPLES
from par_core.evaluation.comparison import compare
from par_core.prose.comparison import comparison_verdict
from par_core.prose.data import data_finding
from par_core.prose.headlines import backfitting_finding
from par_core.workspace.data_source import DataSource
from par_core.workspace.experiments import fit_of
from par_core.workspace.first_guess import from_a_poor_guess
from par_ui.widgets.show import plain
from tests.serving import server

VISITORS, EVERY, DURATION = 60, 5, 120
PAGES = ("data", "backfitting", "compare")
TOUR = ("data", "diagnostics", "forecast", "impact", "report", "backfitting", "compare")
STUDY_BUTTON = "Run"


class Visitor:
    def __init__(self, socket: ClientConnection, page: str, link: str) -> None:
        self.socket, self.page, self.link = socket, page, link
        self.elements: list[Any] = []

    async def rerun(self, **widget: Any) -> float:
        """Seconds until the page has arrived in full."""
        message, began = BackMsg(), perf_counter()
        message.rerun_script.page_name, message.rerun_script.query_string = self.page, self.link
        if widget:
            message.rerun_script.widget_states.widgets.add(**widget)
        await self.socket.send(message.SerializeToString())
        self.elements = []
        while True:
            reply = ForwardMsg.FromString(await asyncio.wait_for(self.socket.recv(decode=False), 60))
            if reply.delta.HasField("new_element"):
                self.elements.append(reply.delta.new_element)
            if reply.HasField("script_finished") and reply.script_finished != reply.FINISHED_EARLY_FOR_RERUN:
                return perf_counter() - began

    def all(self, kind: str) -> list[Any]:
        return [getattr(element, kind) for element in self.elements if element.HasField(kind)]

    def outcome(self, took: float, **more: Any) -> dict[str, Any]:
        errors = self.all("exception") + [alert for alert in self.all("alert") if alert.format == alert.ERROR]
        return {
            "took": took,
            "at": perf_counter(),
            "errors": len(errors),
            "texts": [text.body for text in self.all("markdown")],
            **more,
        }


def expected_finding(page: str, rho: float, seed: int) -> str:
    source = DataSource.simulated(Scenario(rho=rho), seed)
    fit = partial(fit_of, Scenario(rho=rho), seed)
    if page == "data":
        return data_finding(source.dataset)
    if page == "backfitting":
        played = from_a_poor_guess(fit(), lambda guess: fit(start_rho=guess))
        return backfitting_finding(played, source.truth)
    return comparison_verdict(compare(fit, ["hybrid", "kalman"], source.truth))


async def student(url: str, seed: int) -> list[dict[str, Any]]:
    """Each has a seed of their own, so another's data would show in the page's finding."""
    rng, page, moves = random.Random(seed), PAGES[seed % len(PAGES)], []
    await asyncio.sleep(rng.uniform(0, EVERY))
    async with connect(url, max_size=None, proxy=None) as socket:
        visitor = Visitor(socket, page, f"seed={seed}")
        moves.append(visitor.outcome(took := await visitor.rerun()))
        for _ in range(DURATION // EVERY):
            await asyncio.sleep(max(0, EVERY - took))
            rho = rng.randrange(90) / 100
            took = await visitor.rerun(id=visitor.all("slider")[0].id, double_array_value={"data": [rho]})
            moves.append(visitor.outcome(took, of=(page, rho, seed)))
    return moves


async def analyst(url: str, seed: int) -> list[dict[str, Any]]:
    """Turns to the next page at each move, and asks the Forecast page for another horizon each time round."""
    rng, example, moves = random.Random(-seed), list(EXAMPLES)[seed % len(EXAMPLES)], []
    await asyncio.sleep(rng.uniform(0, EVERY))
    async with connect(url, max_size=None, proxy=None) as socket:
        visitor = Visitor(socket, "", f"data={example}")
        for page in islice(cycle(TOUR), DURATION // EVERY):
            visitor.page = page
            moves.append(visitor.outcome(took := await visitor.rerun(), example=example))
            if page == "forecast":
                await asyncio.sleep(max(0, EVERY / 2 - took))
                horizon = {"id": visitor.all("number_input")[0].id, "double_value": rng.randrange(2, 25)}
                moves.append(visitor.outcome(await visitor.rerun(**horizon), example=example))
                took += EVERY / 2
            await asyncio.sleep(max(0, EVERY - took))
    return moves


async def researcher(url: str) -> bool:
    """Starts a study half-way, and keeps its page refreshed as a browser would. True if it ran."""
    await asyncio.sleep(DURATION / 2)
    async with connect(url, max_size=None, proxy=None) as socket:
        visitor = Visitor(socket, "simulation_lab", "")
        await visitor.rerun()
        button = next(button for button in visitor.all("button") if button.label.startswith(STUDY_BUTTON))
        await visitor.rerun(id=button.id, trigger_value=True)
        running = bool(visitor.all("progress"))
        for _ in range(DURATION // 4):
            await asyncio.sleep(max(0, 2 - await visitor.rerun()))
    return running


async def memory(pid: int) -> list[float]:
    readings = []
    for _ in range(DURATION // 20):
        await asyncio.sleep(20)
        readings.append(psutil.Process(pid).memory_info().rss / 1e6)
    return readings


async def main() -> None:
    with server() as (address, process):
        url, began = address.replace("http", "ws") + "/_stcore/stream", perf_counter()
        students = asyncio.gather(
            *(student(url, seed) for seed in range(VISITORS - VISITORS // 3)),
            *(analyst(url, seed) for seed in range(VISITORS // 3)),
        )
        visits, studied, megabytes = await asyncio.gather(students, researcher(url), memory(process.pid))
        busy = sum(psutil.Process(process.pid).cpu_times()[:2]) / (perf_counter() - began)
    moves = [move for visit in visits for move in visit]
    errors = sum(move["errors"] for move in moves)
    crossed = sum(plain(expected_finding(*move["of"])) not in move["texts"] for move in moves if "of" in move)
    report("Errors", f"{errors} in {len(moves)} moves", "none", errors == 0)
    report("Pages that differ from their own data's", str(crossed), "none", crossed == 0)
    late = [move for move in moves if move["at"] > began + DURATION / 2]
    real = [move for move in moves if "example" in move]
    for name, some in (
        ("All moves, arriving included", moves),
        ("On real examples", real),
        ("While a study runs", late),
    ):
        middle, slow = np.percentile([move["took"] for move in some], [50, 95])
        report(
            name, f"median {middle:.2f} s, 95th percentile {slow:.2f} s", "under 2 s", slow < 2 and studied
        )
    arrivals = [visit[0]["took"] for visit in visits]
    print(f"First page, on a cold server: median {np.median(arrivals):.1f} s, at most {max(arrivals):.1f} s")
    print(f"The server used {busy:.0%} of one core")
    level = megabytes[-1] < 1.05 * megabytes[-3]
    report(
        "Server memory every 20 s, MB",
        ", ".join(f"{size:.0f}" for size in megabytes),
        "last 40 s: under +5%",
        level,
    )


if __name__ == "__main__":
    asyncio.run(main())
