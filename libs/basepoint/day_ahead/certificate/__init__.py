"""The proof that a day's result keeps every rule, and that its prices support its awards.

It works from the day and the result alone, and shares no code with the clearing.
"""

from basepoint.day_ahead.certificate.conditions import certify, faults

__all__ = ["certify", "faults"]
