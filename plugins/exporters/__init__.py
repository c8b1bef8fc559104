"""Exporters: each turns a finished run into files."""
