"""PTAGIS, the PIT Tag Information System of the Pacific States Marine Fisheries Commission."""
