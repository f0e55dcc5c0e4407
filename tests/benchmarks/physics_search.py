"""The physics search against trying combinations of root equations through sympy.solve.

Times are CPU seconds. Needs a Unix.
"""

import argparse
import random
import signal
import time
from contextlib import suppress
from itertools import combinations
from statistics import median

import sympy
from physics_scale import bare_problems

import dopframe
from dopframe_physics import Solution


class OutOfTime(BaseException):
    """Not an Exception, which sympy would catch."""


def out_of_time(*_):
    raise OutOfTime


def timed(function, *arguments):
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result


def root_equations(exemplars):
    """One for each subtree; mathematical steps add nothing that sympy.solve does not do."""
    steps = [step for exemplar in exemplars for step in Solution.of(exemplar).steps]
    roots = [
        step.equation.lhs - step.equation.rhs
        for step, before in zip(steps, [None, *steps], strict=False)
        if step.kind != "mathematical" or "Integral" in before.text
    ]
    return list(dict.fromkeys(roots))


def by_sympy(roots, problem, constants):
    """The size of the first combination whose solution satisfies the goal.

    To be fair to it, this skips combinations that lack a quantity of the goal, stops at the first
    answer, and neither builds a tree nor looks for contradictions.
    """
    goal = problem.goal.difference
    const = sympy.Symbol("const", positive=True)
    needed = goal.free_symbols - {const}
    subject = min(problem.goal.left.free_symbols, key=str)
    kept = (needed | constants if goal.has(const) else needed) - {subject}
    equations = [*(one.difference for one in problem.given), *roots]
    symbols = {equation: equation.free_symbols for equation in equations}
    for size in range(1, len(equations) + 1):
        for chosen in combinations(equations, size):
            present = set().union(*map(symbols.get, chosen))
            if not needed <= present:
                continue
            unknowns = [subject, *sorted(present - kept - {subject}, key=str)]
            # sympy raises errors of many kinds on systems that it cannot solve.
            with suppress(Exception):
                for solution in sympy.solve(chosen, unknowns, dict=True):
                    if satisfies(goal.subs(solution).doit(), const, constants):
                        return size
    return None


def satisfies(residue, const, constants):
    if residue.has(const):
        return any(value.free_symbols <= constants for value in sympy.solve(residue, const))
    rng = random.Random(0)
    point = {symbol: rng.uniform(0.5, 1) for symbol in sorted(residue.free_symbols, key=str)}
    return abs(complex(residue.subs(point))) < 1e-9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=60, help="seconds a problem for sympy.solve")
    limit = parser.parse_args().limit
    problems = bare_problems()
    exemplars = dopframe.read_corpus("physics", "physics:train")
    model = dopframe.train("physics", exemplars)
    model.score(exemplars[0])
    searches = [timed(model.parse, problem) for problem in problems]

    roots = root_equations(exemplars)
    constants = {sympy.Symbol(name, positive=True) for name in exemplars[0].input.constants}
    signal.signal(signal.SIGPROF, out_of_time)
    finished = []
    print(f"{'problem':56} fragments  search  sympy.solve")
    for seconds, analysis in searches:
        baseline = f"over {limit:g}"
        signal.setitimer(signal.ITIMER_PROF, limit, 0.1)
        with suppress(OutOfTime):
            try:
                slow, size = timed(by_sympy, roots, analysis.input, constants)
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)
            finished.append((seconds, slow))
            baseline = f"{slow:.2f} ({size} equations)"
        goal = analysis.input.goal
        print(f"{goal!s:56} {analysis.shortest!s:>9}  {seconds:6.3f}  {baseline}", flush=True)

    derived = sum(analysis.parsed for _, analysis in searches)
    print(f"\nderived {derived} of {len(problems)} in {sum(s for s, _ in searches):.2f} s")
    # The ratio grows with the time that sympy.solve is allowed, so show a shorter allowance too.
    for allowed in (limit / 6, limit):
        if pairs := [pair for pair in finished if pair[1] <= allowed]:
            fast, slow = map(sum, zip(*pairs, strict=True))
            ratios = sorted(one / other for other, one in pairs)
            print(
                f"on the {len(pairs)} that sympy.solve finished in {allowed:g} s: {fast:.2f} s "
                f"against {slow:.1f} s, {slow / fast:.0f} times as fast "
                f"(by problem {ratios[0]:.0f} to {ratios[-1]:.0f}, median {median(ratios):.0f})"
            )


if __name__ == "__main__":
    main()
