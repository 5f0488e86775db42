"""Each format that rows of data come in: text, workbooks, JSON, NumPy and MATLAB."""
