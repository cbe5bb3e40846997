"""The subcommands of `dfa fit` for the economy."""
