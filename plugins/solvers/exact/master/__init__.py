"""The linear and integer programs that choose among trips."""
