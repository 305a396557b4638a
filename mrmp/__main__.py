"""`python -m mrmp` is the `mrmp` command."""

from mrmp.cli import main

if __name__ == "__main__":
    main()
