"""How far a run's results can be trusted, in one sentence."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple


class Trust(NamedTuple):
    """The worst that is known of a run, and the `sentence` that says so."""

    level: Literal["failed", "warned", "passed"]
    sentence: str


def trust_of(summary: Mapping[str, Any]) -> Trust:
    """From the checks, the warnings and any finer grid of a summary."""
    checks = {name.replace("_", " "): check for name, check in summary["checks"].items()}
    if failed := [name for name, check in checks.items() if check["passed"] is False]:
        names = " and ".join(filter(None, [", ".join(failed[:-1]), failed[-1]]))
        return Trust(
            "failed", f"Do not rely on these results yet: the run failed its check{'s' * (len(failed) > 1)} of {names}."
        )
    count, warnings = sum(bool(check["passed"]) for check in checks.values()), len(summary["warnings"])
    passed = f"the run passed all {count} checks that apply" if count > 1 else "no check of the run failed"
    if finer := summary.get("convergence"):
        grid = f"and {finer['text'][0].lower()}{finer['text'][1:]}"
    else:
        grid = "but none of them measures the grid's own error, as a run with --converge does."
    if warnings:
        return Trust(
            "warned", f"Read the warning{'s' * (warnings > 1)} before you rely on these results: {passed}, {grid}"
        )
    return Trust("passed", f"These results {'are settled' if finer else 'are self-consistent'}: {passed}, {grid}")
