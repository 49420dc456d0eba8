"""The island-model genetic algorithm."""
