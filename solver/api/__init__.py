"""The ways in: `public` for users' programs, and `inputs` and `work` for the `runner` command."""
