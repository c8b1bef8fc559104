"""The one place where a message or a figure becomes words, in the units and the terms of its reader."""
