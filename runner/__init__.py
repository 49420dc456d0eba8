"""The `runner` command. Its flags and tables are public; its modules are not."""
