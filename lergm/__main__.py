"""`python -m lergm` is the `lergm` command."""

from lergm.cli import main

if __name__ == "__main__":
    main()
