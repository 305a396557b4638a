"""Check a plan against its scenario, in continuous time and with none of the planners' geometry."""

from mrmp.verification.report import Clearance, Fault, Part, Report
from mrmp.verification.verifier import verify

__all__ = ["Clearance", "Fault", "Part", "Report", "verify"]
