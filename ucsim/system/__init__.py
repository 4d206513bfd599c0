"""Fleet, heat-rate curves, profiles and reserves to a PyPSA network."""
