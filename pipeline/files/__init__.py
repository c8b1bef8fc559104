"""In: sheets, then tables, then each form's records. Out: JSON and spreadsheets, written all or none."""
