"""How much lamprey to restore for the sake of Chinook, and what better knowledge would be worth."""
