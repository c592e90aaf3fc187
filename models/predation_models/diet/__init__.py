"""What a sea lion eats at a given abundance of lamprey and Chinook: Keller et al., Equations 8 to 18."""
