"""All that a plugin may import besides `feedroute.pipeline` itself. The built-in ones keep to this too."""
