"""What a structure will do: plain computation on values."""
