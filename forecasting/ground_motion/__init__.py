"""How strongly a shock shakes a site."""
