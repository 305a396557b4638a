"""`python -m benchmarks` is `mrmp-bench`."""

from benchmarks.cli import main

if __name__ == "__main__":
    main()
