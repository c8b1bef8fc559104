"""The working day: drafts, edits, advice, and their store."""
