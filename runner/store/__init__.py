"""The results folder: safe to interrupt, resume and extend."""
