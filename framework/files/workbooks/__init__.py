"""Instances and plans as tables: in a workbook, in CSV files, or in pandas frames."""
