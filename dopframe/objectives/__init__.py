"""The ways to choose a tree. Each is written once, against what any space of analyses offers."""
