"""The containers of rows, such as CSV or JSON Lines, and what their columns are called."""
