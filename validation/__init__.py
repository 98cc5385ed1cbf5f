"""Outside figures beside ours. `python -m validation` writes docs/validation.md."""
