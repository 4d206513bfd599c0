"""The market by decomposition, with a proven gap. `engine` tells the method."""
