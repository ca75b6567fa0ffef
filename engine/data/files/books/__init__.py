"""What calamine does not tell of a workbook, for each format."""
