"""The one table reader, for text and workbooks, on which every table format stands."""
