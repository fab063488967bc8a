"""The aftertag command. Numerical libraries are imported inside the commands that use them."""
