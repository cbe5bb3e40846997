"""The subcommands of `dfa fit` for claims."""
