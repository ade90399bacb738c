"""`python -m profalign`."""

from profalign.cli import main

main()
