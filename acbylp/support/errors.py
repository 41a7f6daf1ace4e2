"""The errors that acbylp raises on purpose. Each message is meant for the user."""


class AcbylpError(Exception):
    """Base class of all deliberate errors."""


class InputError(AcbylpError, ValueError):
    """The data, a file or an option is wrong, or past a documented limit."""


class PropagatorError(AcbylpError):
    """A user's propagator crashed, or returned something that is not a set of domains."""


class SolverError(AcbylpError):
    """HiGHS failed, or gave an answer that did not survive re-checking."""


class Declined(AcbylpError):
    """Raise it in a propagator that does not handle this call: neither a pass nor a fault."""


class OutOfTime(BaseException):
    """A deadline of ``clock.within`` has passed. No ``except Exception`` may swallow it."""
