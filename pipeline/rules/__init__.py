"""The rules of a valid plan, each written once, and the checker."""
