"""The desk for several people: who they are, how they sign in, and what each may do."""
