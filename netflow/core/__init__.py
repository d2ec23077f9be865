"""The compiled inner loops. Private: only the engine calls them."""
