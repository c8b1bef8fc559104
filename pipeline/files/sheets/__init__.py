"""Any file as grids of cells, with what the eye sees besides: hidden rows, strikes and formats."""
