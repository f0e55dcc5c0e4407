"""The physics search with the default exemplars, and with ten times as many.

Each further copy of the corpus renames a random half of its quantities, so that it shares the rest
with the original and with other copies. Each size runs in a process of its own, with cold caches.
Times are CPU seconds.
"""

import json
import random
import re
import resource
import subprocess
import sys
import time

import dopframe

FALSE_GOALS = ["v = sqrt(3*g*h)", "v = sqrt(G*M/r^3)", "Q = const*H^2", "v = sqrt(2*g*zeta)"]
_NAME = re.compile(r"\b(?!pi\b)[A-Za-z]\w*\b(?!\()")


def bare_problems():
    """Read in another process: checking the gold trees here would fill the solver's caches."""
    command = [sys.executable, "-m", "dopframe", "convert", "physics", "physics:test", "--to=input"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


def copies(times):
    written = dopframe.write("physics", dopframe.read_corpus("physics", "physics:train"), "json")
    records = [json.loads(line) for line in written]
    equations = [step["eq"] for record in records for step in record["steps"]]
    constants = records[0]["constants"]
    names = sorted({name for text in equations for name in _NAME.findall(text)} - set(constants))
    for copy in range(times):
        renamed = random.Random(copy).sample(names, len(names) // 2 if copy else 0)
        table = {name: f"{name}_c{copy}" for name in renamed}
        for record in records:
            steps = [
                step | {"eq": _NAME.sub(lambda m, new=table: new.get(m[0], m[0]), step["eq"])}
                for step in record["steps"]
            ]
            yield {"name": f"{record['id']} {copy}", "steps": steps, "constants": constants}


def measure(times):
    exemplars = list(copies(times))
    problems = bare_problems()
    started = time.process_time()
    model = dopframe.train("physics", exemplars)
    model.score(exemplars[0])
    trained = time.process_time()
    analyses = list(model.parse_all(problems))
    solved = time.process_time()
    failures = list(model.parse_all(FALSE_GOALS))
    refused = time.process_time()
    return {
        "exemplars": len(exemplars),
        "distinct equations": len(model.fragments.labels),
        "preparing (s)": round(trained - started, 1),
        "24 problems (s)": round(solved - trained, 1),
        "derived": sum(analysis.parsed for analysis in analyses),
        "pruned or cut off": sum(analysis.pruned or analysis.cut_off for analysis in analyses),
        "4 false goals (s)": round(refused - solved, 1),
        "their answers": [analysis.reason for analysis in failures],
        "peak memory (MB)": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
    }


if __name__ == "__main__":
    if len(sys.argv) > 1:
        for name, value in measure(int(sys.argv[1])).items():
            print(f"{name:20} {value}")
    else:
        for times in ("1", "10"):
            subprocess.run([sys.executable, __file__, times], check=True)
            print(flush=True)
