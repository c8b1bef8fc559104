"""One thin module per command. Each imports the pipeline only when it runs, so that --help is quick."""
