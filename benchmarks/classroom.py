"""A class of 30 runs the example at once, on a server that listens on loopback.

The visitors speak Streamlit's protocol and poll as browsers do, but draw nothing. One more visitor
goes from page to page meanwhile. Afterwards, four large files are uploaded.
"""

import statistics
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import cycle

import psutil

from benchmarks.measure import show, timed
from tests.browser.driver import Server
from tests.browser.light import LightVisitor

VISITORS = 30
MOST_MEGABYTES = 2_000
MOST_SECONDS = 1_200
UPLOADS, UPLOAD_BYTES = 4, 100 * 10**6
HOST = "teacher.test"
PAGES_VISITED = ("", "Data", "Model", "Blocks", "Parameters")
DONE = "fall into"


def run_example(visitor: LightVisitor) -> float:
    """The seconds from the click until the results are drawn."""
    return timed(lambda: visitor.click("Run an example").wait_for(DONE, MOST_SECONDS))[1]


def browse(visitor: LightVisitor, stop: threading.Event) -> list[float]:
    seconds = []
    for page in cycle(PAGES_VISITED):
        seconds.append(timed(partial(visitor.open, page))[1])
        if stop.wait(0.5):
            break
    return seconds


def peak_megabytes(server: psutil.Process, stop: threading.Event) -> float:
    peak = megabytes(server)
    while not stop.wait(0.05):
        peak = max(peak, megabytes(server))
    return peak


def megabytes(server: psutil.Process) -> float:
    return server.memory_info().rss / 1e6


def hold_class(server: Server, process: psutil.Process, onlooker: LightVisitor) -> None:
    stop = threading.Event()
    with ExitStack() as stack, ThreadPoolExecutor(VISITORS + 2) as pool:
        visitors = [stack.enter_context(LightVisitor(server, host=HOST)) for _ in range(VISITORS)]
        list(pool.map(LightVisitor.open, visitors))
        before = sum(process.cpu_times()[:2])
        memory = pool.submit(peak_megabytes, process, stop)
        pages = pool.submit(browse, onlooker, stop)
        runs = [pool.submit(run_example, visitor) for visitor in visitors]
        waits = [run.result() for run in runs if run.exception() is None]
        stop.set()
        used = sum(process.cpu_times()[:2]) - before
        answers, peak = pages.result(), memory.result()
    show("Visitors who finish", f"{len(waits)}", f"{VISITORS}", len(waits) == VISITORS)
    if waits:
        spread = f"{min(waits):.0f}, {statistics.median(waits):.0f}, {max(waits):.0f} s"
        show("Wait for results: first, median, last", spread)
    show("The server's processor time", f"{used:.0f} s")
    spread = f"{statistics.median(answers):.2f}, {max(answers):.2f} s"
    show(f"A page meanwhile: median, slowest of {len(answers)}", spread)
    show("The server's peak memory", f"{peak:.0f} MB", "under 2 GB", peak < MOST_MEGABYTES)


def upload_large_files(process: psutil.Process, visitor: LightVisitor) -> None:
    """Node tables without a network are kept but not read, so only the files themselves count."""
    visitor.open("Data")
    before = megabytes(process)
    for number in range(UPLOADS):
        visitor.upload("Node table", f"{number}.csv", str(number).encode() * UPLOAD_BYTES)
    time.sleep(1)
    show(
        "Memory before and after four uploads of 100 MB",
        f"{before:.0f}, {megabytes(process):.0f} MB",
    )


def run() -> None:
    with tempfile.TemporaryDirectory() as home:
        server = Server(home, "--classroom", HOST, STREAMLIT_SERVER_ADDRESS="127.0.0.1")
        server.command = [sys.executable, "-m", "lergm", "app", "--no-browser", "--port"]
        with server, LightVisitor(server) as teacher:
            process = psutil.Process(server.process.pid)
            # As a teacher would, so that the kernels are compiled before the class arrives.
            run_example(teacher.open(query=server.owner_query))
            for page in PAGES_VISITED:
                teacher.open(page)
            hold_class(server, process, teacher)
            upload_large_files(process, teacher)


if __name__ == "__main__":
    run()
