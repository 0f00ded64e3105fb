"""`python -m ambulance_milp`."""

from ambulance_milp.cli.app import main

if __name__ == "__main__":
    main()
