"""Figures as tables, and those as a report, a workbook or CSV."""
