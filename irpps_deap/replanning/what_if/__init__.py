"""Questions that take a search: when a new order can be ready, and what a changed shop would win."""
