"""Check a plan against its scenario, in continuous time.

The collision checks share no code with the planners. docs/verification.md lists what else is shared.
"""

from mrmp.verification.report import Clearance, Fault, Part, Report
from mrmp.verification.verifier import verify

__all__ = ["Clearance", "Fault", "Part", "Report", "verify"]
