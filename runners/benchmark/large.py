"""The large and structured reference problems: are the verdicts true, and do the stalls end?"""

import contextlib
import json
from typing import Any

import command
from convergence import DATA, Words
from harness import WORK, table, verdict

LIMITS = ("--threads", 1, "--max-iter", 10_000, "--time-limit", 15)
DIGITS = 1e-9
"""How well the reference gives an objective."""

Entry = dict[str, Any]


def best_known(case: Entry) -> float:
    return float(case["optimum" if "optimum" in case else "at_most"])


def excess(report: Entry, case: Entry) -> float | None:
    """Of the objective over the best one known: relative, unless that is 0."""
    if "is" in case or report["status"] == "diverged" or report["objective"] is None:
        return None
    best = best_known(case)
    return float((report["objective"] - best) / (abs(best) or 1))


def is_false(report: Entry, case: Entry) -> bool:
    """A limit is always a true answer."""
    status, words = report["status"], case["arguments"]
    if "is" in case:
        is_misnamed = status == "diverged" and case["is"] not in report["message"]
        return bool(status == "converged" or is_misnamed)
    best = best_known(case)
    tol = float(words[words.index("--tol") + 1]) if "--tol" in words else 1e-4
    bound, gap = report.get("lower_bound"), report.get("gap")
    if status == "diverged" or (bound is not None and bound > best + DIGITS * abs(best)):
        return True
    if report["evidence"] == "proved" and gap is not None and gap > tol:
        return True
    if status != "converged":
        return False
    above = report["objective"] - best
    return bool((abs(above) if "optimum" in case else above) > tol * abs(best))


def large(_levels: dict[str, str]) -> None:
    """The large reference problems on one thread, for at most 10,000 iterations and 15 s."""
    expected = DATA.resolve() / "reference" / "large" / "expected.json"
    if not expected.exists():
        print("skipped: PROXKIT_TEST_DATA holds no large cases")
        return
    rows: list[Words] = []
    false_verdicts = stalls = solved = 0
    for name, case in json.loads(expected.read_text()).items():
        folder = expected.parent / name
        with contextlib.chdir(folder if folder.exists() else WORK):
            report = command.solve(*case["arguments"], *LIMITS, may_diverge=True)
        is_stall = case["release_1.1"].startswith(("iteration-limit", "time-limit"))
        is_wrong = is_false(report, case)
        is_solved = not is_wrong and report["status"] in ("converged", "diverged")
        false_verdicts += is_wrong
        stalls += is_stall
        solved += is_stall and is_solved
        error = excess(report, case)
        rows.append(
            [
                name,
                "stall" if is_stall else "false",
                *(report[key] for key in ("status", "evidence", "iterations", "seconds")),
                "" if error is None else f"{error:.0e}",
                "FALSE" if is_wrong else "solved" if is_solved else "open",
            ]
        )
    header = ["", "in 1.1", "status", "evidence", "iterations", "seconds", "excess", "outcome"]
    table("Large cases", header, rows)
    verdict("false verdicts", false_verdicts, most=0)
    verdict(f"stalls solved, of {stalls}", solved, least=8)
