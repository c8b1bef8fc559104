"""Solvers: each turns one day's problem into trips."""
