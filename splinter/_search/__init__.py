"""The numerics of a search around one target. docs/search.md gives the method."""
