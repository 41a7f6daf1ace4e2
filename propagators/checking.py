"""The names of ``acbylp.checking``, which can be imported from here too."""

from acbylp.checking.result import CheckResult
from acbylp.checking.running import assert_correct, check

__all__ = ["CheckResult", "assert_correct", "check"]
