"""Units of time, as windows and the headers of logs spell them."""

from decimal import Decimal

_SPELLINGS = {
    "1e-9": "nanoseconds nanosecond ns nsec nsecs nanosec nanos",
    "1e-6": "microseconds microsecond us µs μs usec usecs microsec micros",
    "1e-3": "milliseconds millisecond ms msec msecs millisec millis",
    "1": "seconds second s sec secs",
    "60": "minutes minute min mins",
    "3600": "hours hour h hr hrs",
    "86400": "days day",
}

SECONDS = {word: Decimal(size) for size, words in _SPELLINGS.items() for word in words.split()}
"""The length of each unit in seconds, by spelling."""
UNIT_NAMES = {Decimal(size): words.split()[0] for size, words in _SPELLINGS.items()}
"""The full name of each unit, by its length in seconds."""
