"""Edge lists, matrices and node tables, in delimited text or spreadsheets."""
