"""The tests, laid out as the source is. Import their helpers by the full name, as `tests.support.scenes`.

Only the repository's root is on `sys.path`: with this folder there, `tests/mrmp` could hide `mrmp`.
"""
