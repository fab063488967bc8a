"""What the ground will do: plain computation on values."""
