"""Two records or files side by side: a result, and the reference that it is judged by."""
