"""The trips that the programs choose among, and how those worth adding are found."""
