"""What deliveries and soundings tell: the fuel in the tanks, and a check on the accounts."""
