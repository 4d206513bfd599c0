"""`python -m ucsim`."""

from ucsim.cli import main

if __name__ == "__main__":
    main()
