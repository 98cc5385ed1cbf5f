"""The tables and sentences of every output, each made from a study's document alone."""
