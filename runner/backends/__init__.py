"""Where calls run, in this process or on Ray actors, and the scheduler that feeds them."""
