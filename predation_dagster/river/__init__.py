"""The river's dams, routes, colonies, birds and populations, described once in ``defaults.toml``."""
