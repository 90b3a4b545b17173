"""Why an order ends when it does, and what holds a plan up."""
