"""The `balanced` rule: steering demand optimally, and placing caches for it."""
