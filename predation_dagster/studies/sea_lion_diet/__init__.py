"""What one sea lion eats at Bonneville, as Chinook and lamprey come and go."""
