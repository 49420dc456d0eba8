"""Assignment rules: which site serves how much of each node's demand."""
