"""The steps, in the order in which they run.

Each module is imported when it is first asked for, so that a job imports only its own step.
"""

from importlib import import_module

from splinter._steps.step import Step

MODULES = {
    "make_sfts": "splinter._steps.make_sfts",
    "interpolate": "splinter._steps.interpolate",
    "gather": "splinter._steps.gather",
    "sky_shifts": "splinter._steps.sky_shifts",
    "summary": "splinter._steps.summary",
    "limits": "splinter._steps.limits",
    "search": "splinter._steps.search",
    "verdicts": "splinter._steps.verdicts",
    "report": "splinter._steps.report",
}


def step_named(name: str) -> Step:
    return import_module(MODULES[name]).STEP


def all_steps() -> list[Step]:
    return [step_named(name) for name in MODULES]
