"""`python -m netflow` is the `netflow` command."""

from netflow.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
