"""The filter that follows the feed in each house, and what it learns from the whole mill."""
