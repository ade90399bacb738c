"""The figures of the manual: one module a subcommand, and what they share in `shared/`."""
