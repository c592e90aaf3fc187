"""The joint mortality and survival model of Payton et al. (2025), for adult fish and bird colonies."""
