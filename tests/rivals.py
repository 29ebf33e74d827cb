"""Plugins and helpers that the tests of studies share."""

import time
from pathlib import Path

import shopsearch

PLUGIN = """
from {helper} import PLACE
from shopsearch.core import Neighborhood
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph

@Neighborhood.define("mine", representation=ShopGraph)
def mine(shop, moves):
    for index in range(shop.block_count):
        block = shop.block(index)
        if len(block) > PLACE:
            shop.offer(moves, RIGHT, block[0], block[PLACE])
"""
MOODY = """
import os, signal, time
from shopsearch.core import Metaheuristic

class Raises(Metaheuristic):
    name = "raises"
    def run(self, search):
        raise RuntimeError("out of ideas")

class Dies(Metaheuristic):
    name = "dies"
    def run(self, search):
        os.kill(os.getpid(), signal.SIGKILL)

class Dawdles(Metaheuristic):
    name = "dawdles"
    def run(self, search):
        time.sleep(0.1)
        while search.step():
            search.kick()

class Crashes(Metaheuristic):
    name = "crashes"
    def run(self, search):
        os.kill(os.getpid(), signal.SIGSEGV)

class Spins(Metaheuristic):
    name = "spins"
    def run(self, search):
        while True:
            time.sleep(0.01)

class Counts(Metaheuristic):
    name = "counts"
    def run(self, search):
        import threading
        others = [t for t in threading.enumerate() if t.name == "shopsearch"]
        for other in others:
            if other is not threading.current_thread():
                other.join(0.2)
        assert sum(other.is_alive() for other in others) == 1, "a stray thread"
"""


def write_plugin(folder, helper):
    (folder / "mine.py").write_text(PLUGIN.format(helper=helper))
    (folder / f"{helper}.py").write_text("PLACE = 1")
    return folder / "mine.py"


def stamps(folder):
    return {file.name: file.stat().st_mtime_ns for file in Path(folder, "runs").glob("*.json")}


def schedules(study):
    return {run.key: shopsearch.load_result(study.path(run)).schedule for run in study.runs}


def wait_for(condition):
    while not condition():
        time.sleep(0.02)
