"""What both engines say when they have no answer."""

from ucsim.errors import SolveError

NO_SCHEDULE = (
    "no schedule meets the load, the reserves and the units' limits. Add a dear generator that "
    "stands for unserved load, or loosen minimum loads, ramps or line limits"
)


def out_of_time(seconds: float) -> SolveError:
    return SolveError(
        f"the gap was not proven within {seconds:g} s. Raise `gap` or `time_limit_seconds`"
    )
