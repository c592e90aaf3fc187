"""The joint mortality and survival model of Payton et al. (2025): adults going up, and smolts going down."""
